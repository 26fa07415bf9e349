function spcli_serve()
  % Calls a user's solver for each request. octave.py has the other end of the protocol.
  % No file is open during a solve, and nothing is global, so `fclose all` and `clear all` do no harm.
  mlock();
  crash_dumps_octave_core(false);
  name = getenv("SPCLI_NAME");
  try
    cd(getenv("SPCLI_FOLDER"));
    folder = pwd();
    nargin(name);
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
      reply(solved(name));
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
  outputs = cell(1, max(header(2:3)));
  [outputs{:}] = feval(name, inputs{:});
  estimate = outputs{header(2)};
  iterations = [];
  if header(3) > 0
    iterations = outputs{header(3)};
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
  text = strrep(text, getenv("SPCLI_SNAPSHOT"), "");
  for frame = problem.stack(:)'
    if strncmp(frame.file, getenv("SPCLI_SNAPSHOT"), numel(getenv("SPCLI_SNAPSHOT")))
      text = sprintf("%s (%s, line %d)", text, frame.name, frame.line);
      break
    end
  end
end
