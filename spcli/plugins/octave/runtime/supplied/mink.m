function [values, indices] = mink(varargin)
  % MATLAB's mink, which Octave lacks: the k smallest entries.
  [values, indices] = spcli_first_sorted("ascend", varargin{:});
end
