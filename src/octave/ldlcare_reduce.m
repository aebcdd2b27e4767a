function model = ldlcare_reduce(varargin)
%LDLCARE_REDUCE  Reduce a large sparse model by balanced truncation.
%   model = ldlcare_reduce(A, B, C, name, value, ...) returns a struct with
%   A, B, C, D, the sampling time Ts, the bases V and W, singular_values and
%   error_bound.
%   ldlcare_reduce(model, 'order', r) makes such a model smaller still, with no
%   work on the full plant. Give it the same 'equation'.
%
%   'order', 'error_bound'   how far; without either, to the numerical rank
%   'equation'        'lyapunov', 'lqg', 'hinf', 'br' or 'pr'
%   'match_dc'        true to keep the gain at frequency 0
%   'keep_unstable'   true to keep the modes that are not stable
%   'frequencies'     at how many to compare with the full model
%
%   The plant, the other names and the errors are those of ldlcare.

  [model, parent] = ldlcare_run('reduce', varargin, {'B2'}, {'match_dc', 'keep_unstable'}, ...
                                {'order', 'error_bound', 'frequencies'});
  if isstruct(parent) && all(isfield(parent, {'V', 'W', 'error_bound'}))
    model.V = parent.V * model.V;
    model.W = parent.W * model.W;
    model.error_bound = model.error_bound + parent.error_bound;
    if isfield(parent, 'stability_evidence')
      model.stability_evidence = parent.stability_evidence;  % this run has not seen the full plant
    end
  end
end
