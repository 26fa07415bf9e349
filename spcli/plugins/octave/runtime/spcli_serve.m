function spcli_serve()
  % Calls a user's solver for each request. function.py has the other end of the protocol.
  % No file is open during a solve, and nothing is global, so `fclose all` and `clear all` do no harm.
  mlock();
  crash_dumps_octave_core(false);
  warning("off", "backtrace");
  warning("off", "Octave:data-file-in-path");  % MATLAB's load searches the path too
  name = getenv("SPCLI_NAME");
  try
    addpath(getenv("SPCLI_LATER_FOLDERS"), "-end");
    addpath(getenv("SPCLI_FOLDER"));  % so that it finds its helpers after a `cd`
    cd(getenv("SPCLI_FOLDER"));
    folder = pwd();
    nargin(name);
    first_path = path();
    last_path = first_path;
    reply([]);
  catch problem
    reply(explained(problem));
    return
  end
  while ~isempty(fread(stdin, 1))
    try
      if ~strcmp(pwd(), folder)
        cd(folder);
      end
      answer = solved(name);
      if ~strcmp(path(), last_path)
        last_path = path();
        added = setdiff(ostrsplit(last_path, pathsep), ostrsplit(first_path, pathsep), "stable");
        answer.spcli_added_folders = strjoin(cellfun(@make_absolute_filename, added, "UniformOutput", false), pathsep);
      end
      reply(answer);
    catch problem
      reply(explained(problem));
    end
  end
end

function answer = solved(name)
  file = fopen(getenv("SPCLI_EXCHANGE"), "r");
  header = fread(file, 4, "double");
  inputs = cell(1, header(1));
  for index = 1:header(1)
    inputs{index} = read_value(file);
  end
  fclose(file);
  rand("state", header(4));
  randn("state", header(4));
  rande("state", header(4));
  randg("state", header(4));
  randp("state", header(4));
  outputs = cell(1, max(header(2:3)));
  [outputs{:}] = feval(name, inputs{:});
  estimate = outputs{header(2)};
  iterations = [];
  if header(3) > 0
    iterations = outputs{header(3)};
  end
  field = getenv("SPCLI_ITERATIONS_FIELD");
  if isfield(iterations, field)
    iterations = iterations(end).(field);
  end

  answer = struct();
  if is_numbers(estimate)
    answer.x = estimate;
  elseif isstruct(estimate) && isscalar(estimate)
    for [value, field] = estimate
      if is_numbers(value)
        answer.(field) = value;
      end
    end
  else
    error("the solver returned a %s; return the vector x", class(estimate));
  end
  if isnumeric(iterations) && isreal(iterations) && isscalar(iterations) && iterations >= 0
    answer.iterations = iterations;
  end
end

function yes = is_numbers(value)
  yes = isnumeric(value) || islogical(value);
end

function value = read_value(file)
  header = fread(file, 3, "double");
  if header(1) == 4
    value = struct();
    for field = 1:header(2)
      name = read_value(file);
      value.(name) = read_value(file);
    end
    return
  end
  value = reshape(fread(file, header(2) * header(3), "double"), header(2), header(3));
  if header(1) == 1
    value = complex(value, reshape(fread(file, numel(value), "double"), size(value)));
  elseif header(1) == 2
    value = char(value);
  elseif header(1) == 3
    value = logical(value);
  end
end

function numbers = encoded(value)
  if isstruct(value)
    numbers = [4; numfields(value); 0];
    for [entry, field] = value
      numbers = [numbers; 2; 1; numel(field); double(field(:)); encoded(entry)];
    end
    return
  end
  entries = full(double(value(:)));
  numbers = [iscomplex(value) + 2 * ischar(value); rows(value); numel(value) / max(rows(value), 1); real(entries)];
  if iscomplex(value)
    numbers = [numbers; imag(entries)];
  end
end

function reply(value)
  numbers = encoded(value);
  file = fopen(getenv("SPCLI_EXCHANGE"), "r+");
  fwrite(file, numbers, "double");
  fclose(file);
  puts([getenv("SPCLI_SENTINEL") "\n"]);
  fflush(stdout);
end

function text = explained(problem)
  text = strrep(problem.message, [getenv("SPCLI_FOLDER") filesep], "");
  undefined = regexp(text, "^'(\\w+)' undefined", "tokens", "once");
  if ~isempty(undefined)
    text = advice(undefined{1});
  end
  for frame = problem.stack(:)'
    if ~isempty(frame.file) && ~strncmp(frame.file, OCTAVE_HOME(), numel(OCTAVE_HOME()))
      if ~strncmp(frame.name, "spcli_", 6)
        text = sprintf("%s (%s, line %d)", text, frame.name, frame.line);
      end
      break
    end
  end
end

function text = advice(name)
  if ~isempty(file_in_loadpath(strcat(name, {".c", ".cpp", ".mexa64", ".mexw64", ".mexmaci64", ".mexmaca64"})))
    text = [name " is a mex file, whose build for Octave is missing; run `mkoctfile --mex` on its source"];
  else
    text = [name " is missing from Octave, or is a variable that was never set; put a " name ".m beside the " ...
            "solver, or add its folder with `addpath` or its package with `pkg load`"];
  end
end
