function previous = rmpath(varargin)
  % Octave's rmpath, for the folders that addpath.m has mapped into the snapshot.
  if nargout > 0
    previous = path();
  end
  folders = varargin;
  if ~spcli_in_pkg()
    folders = intersect(spcli_folders(varargin), ostrsplit(path(), pathsep));
  end
  if ~isempty(folders)
    builtin("rmpath", folders{:});
  end
end
