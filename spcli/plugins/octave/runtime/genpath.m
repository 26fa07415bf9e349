function list = genpath(folder, varargin)
  % Octave's genpath, held to the snapshot.
  folders = {folder};
  if ~spcli_in_pkg()
    folders = spcli_folders(folders);
  end
  list = "";
  if ~isempty(folders)
    list = builtin("genpath", folders{1}, varargin{:});
  end
end
