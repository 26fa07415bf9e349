function yes = spcli_in_pkg()
  % Whether `pkg` is the caller, directly or not. Installed packages lie outside the snapshot.
  frames = dbstack();
  yes = any(strcmp({frames.name}, "pkg"));
end
