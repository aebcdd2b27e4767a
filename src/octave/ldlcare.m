function [K, L, D, info] = ldlcare(varargin)
%LDLCARE  Solve a large sparse algebraic Riccati equation.
%   [K, L, D, info] = ldlcare(A, B, C, name, value, ...) solves
%
%       A'XE + E'XA + C'QC - (B'XE + S')' inv(R) (B'XE + S') = 0
%
%   by the command ldlcare. The solution is X = L*D*L', and the control is
%   u = -K*x. With C = [], Q weights the state, as in lqr(A, B, Q, R).
%   ldlcare('plant.mat', name, value, ...) takes the matrices from a file or
%   a folder. Any matrix may also be the name of a file. In place of A, B and C
%   there may be one ss object, or a struct with these fields.
%
%   'E', 'Q', 'R', 'S', 'D', 'B1', 'B2', 'K0'   further matrices
%   'mass', 'damping', 'stiffness', 'Cv'        a second-order system, with A = []
%   'equation'    'general', 'lqr', 'lqg', 'hinf', 'br', 'pr' or 'lyapunov'
%   'gamma'       the bound of hinf and br
%   'dual'        true for the filter equation, whose gain is K'
%   'discrete'    true for a sampled system
%   'horizon'     the time at which the cost ends, with the final weight 'Qf'.
%                 info.gain(k) is then K at info.times(k), for 'times' intervals
%   'hold'        the time for which the inputs are held, as in lqrd and kalmd
%   'method'      as -care_type
%   'tol'         the tolerance on the relative residual
%   'ranks'       the number of MPI processes; 1 by default
%   'options'     further words for the command, as {'-care_max_it', 50}
%   'verbose'     true to show the progress
%   'command'     the path of the command
%   'launcher'    the words before the number of ranks; {'mpirun', '-n'} by default
%
%   info holds the figures of the solution file, such as res1 and history.
%   Errors have the identifiers ldlcare:input, ldlcare:noSolution,
%   ldlcare:resource and ldlcare:interrupted.
%
%   See also ldlcare_reduce, ldlcare_design, ldlcare_analyze.

  info = ldlcare_run('solve', varargin, {'S', 'B2', 'K0', 'Qf'}, {'dual'}, {'horizon', 'times', 'hold'});
  [K, info] = take(info, 'K');
  [L, info] = take(info, 'L');
  [D, info] = take(info, 'D');
  if isfield(info, 'times')
    [m, l] = deal(size(K, 1), size(L, 2));
    [G, M, S] = deal(info.G_of_time, info.gain_M, info.gain_S);
    gain = @(G) (G(:, 1:l) * L') * M + G(:, l + 1:end) * S';
    info.gain = @(k) gain(G((k - 1) * m + (1:m), :));
  end
end

function [value, rest] = take(rest, name)
  value = [];
  if isfield(rest, name)
    value = rest.(name);
    rest = rmfield(rest, name);
  end
end
