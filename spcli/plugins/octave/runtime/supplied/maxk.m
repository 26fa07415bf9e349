function [values, indices] = maxk(varargin)
  % MATLAB's maxk, which Octave lacks: the k largest entries.
  [values, indices] = spcli_first_sorted("descend", varargin{:});
end
