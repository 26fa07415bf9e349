function folders = spcli_folders(lists)
  % The snapshot's copies of the folders in these path lists. A folder that holds nothing tracked has no copy.
  snapshot = [getenv("SPCLI_SNAPSHOT") filesep];
  folders = {};
  for given = ostrsplit(sprintf(["%s" pathsep], lists{:}), pathsep, true)
    folder = make_absolute_filename(tilde_expand(given{1}));
    if ~strncmp(folder, snapshot, numel(snapshot))
      folder = [snapshot regexprep(folder, '^([A-Za-z]:)?[\\/]+', "")];
    end
    if isfolder(folder)
      folders{end + 1} = folder;
    end
  end
end
