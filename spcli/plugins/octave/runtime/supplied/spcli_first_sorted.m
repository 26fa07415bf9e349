function [values, indices] = spcli_first_sorted(order, A, k, varargin)
  % The first k entries of A in this order, with NaN last. The other arguments are those of maxk.
  dimension = max([find(size(A) ~= 1, 1), 1]);
  if ~isempty(varargin) && isnumeric(varargin{1})
    dimension = varargin{1};
  end
  keys = full(A);
  if any(strcmpi(varargin, "abs")) || (iscomplex(A) && ~any(strcmpi(varargin, "real")))
    keys = abs(keys);
  end
  keys = double(real(keys));
  if strcmp(order, "descend")
    keys = -keys;
  end
  [~, indices] = sort(keys, dimension);
  first = repmat({":"}, 1, max(ndims(A), dimension));
  first{dimension} = 1:min(k, size(A, dimension));
  indices = indices(first{:});
  if iscolumn(A) && dimension == 1
    values = A(indices, 1);
  else
    places = cell(size(first));
    [places{:}] = ind2sub(size(indices), reshape(1:numel(indices), size(indices)));
    places{dimension} = indices;
    values = reshape(A(sub2ind(size(A), places{:})), size(indices));
  end
end
