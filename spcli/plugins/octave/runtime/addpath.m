function previous = addpath(varargin)
  % Octave's addpath, held to the snapshot.
  if nargout > 0
    previous = path();
  end
  if spcli_in_pkg()
    builtin("addpath", varargin{:});
    return
  end
  is_position = ~cellfun("ischar", varargin) | strcmp(varargin, "-begin") | strcmp(varargin, "-end");
  folders = spcli_folders(varargin(~is_position));
  % Solvers often call it in every solve, and Octave would read the folders again on their clock.
  front = sprintf(["%s" pathsep], ".", folders{:});
  is_in_place = ~any(is_position) && strncmp(path(), front, numel(front));
  if ~isempty(folders) && ~is_in_place
    builtin("addpath", folders{:}, varargin{is_position});
  end
end
