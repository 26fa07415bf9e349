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
  if ~isempty(folders)
    builtin("addpath", folders{:}, varargin{is_position});
  end
end
