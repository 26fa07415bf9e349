function varargout = pause(varargin)
  % Octave's pause, except that it never waits for a key: the standard input carries requests.
  if nargin > 0
    [varargout{1:nargout}] = builtin("pause", varargin{:});
  end
end
