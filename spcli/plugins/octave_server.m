% Calls a user's solver for each request. octave.py has the other end of the protocol.
1;

function value = spcli_read(pipe)
  header = fread(pipe, 3, "double");
  if header(1) == 4
    value = struct();
    for field = 1:header(2)
      name = spcli_read(pipe);
      value.(name) = spcli_read(pipe);
    end
    return
  end
  value = reshape(fread(pipe, header(2) * header(3), "double"), header(2), header(3));
  if header(1) == 1
    value = complex(value, reshape(fread(pipe, numel(value), "double"), size(value)));
  elseif header(1) == 2
    value = char(value);
  elseif header(1) == 3
    value = logical(value);
  end
end

function spcli_write(pipe, value, iterations)
  kind = iscomplex(value) + 2 * ischar(value);
  entries = full(double(value(:)));
  fwrite(pipe, [kind; rows(value); numel(value) / max(rows(value), 1); iterations; real(entries)], "double");
  if kind == 1
    fwrite(pipe, imag(entries), "double");
  end
  fflush(pipe);
end

function text = spcli_explained(problem)
  text = strrep(problem.message, [getenv("SPCLI_FOLDER") filesep], "");
  if ~isempty(problem.stack) && ~strncmp(problem.stack(1).name, "spcli_", 6)
    text = sprintf("%s (%s, line %d)", text, problem.stack(1).name, problem.stack(1).line);
  end
end

function spcli_serve(requests, replies)
  try
    addpath(getenv("SPCLI_FOLDER"));
    nargin(getenv("SPCLI_NAME"));
    solver = str2func(getenv("SPCLI_NAME"));
    spcli_write(replies, [], -1);
  catch problem
    spcli_write(replies, spcli_explained(problem), -1);
    return
  end
  while numel(header = fread(requests, 3, "double")) == 3
    inputs = cell(1, header(1));
    for index = 1:header(1)
      inputs{index} = spcli_read(requests);
    end
    rand("state", header(3));
    randn("state", header(3));
    try
      outputs = {[], -1};
      [outputs{1:1 + header(2)}] = solver(inputs{:});
      if ~(isnumeric(outputs{1}) || islogical(outputs{1}))
        error("the solver returned a %s; return the vector x", class(outputs{1}));
      end
      if ~(isnumeric(outputs{2}) && isreal(outputs{2}) && isscalar(outputs{2}))
        outputs{2} = -1;
      end
      spcli_write(replies, outputs{1}, double(outputs{2}));
    catch problem
      spcli_write(replies, spcli_explained(problem), -1);
    end
  end
end

crash_dumps_octave_core(false);
spcli_serve(fopen(getenv("SPCLI_IN"), "r"), fopen(getenv("SPCLI_OUT"), "w"));
