function varargout = keyboard(varargin)
  % The standard input carries requests, so Octave's own would wait for ever.
  error("a solver cannot read the keyboard; remove its call of keyboard");
end
