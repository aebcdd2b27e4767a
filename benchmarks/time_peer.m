% octave-cli time_peer.m TOOLBOX_FOLDER PROBLEM.mat radi|newton
% Solves an equation without cross term by M-M.E.S.S. 3.0, to a relative residual of 1e-12 in the 2-norm and with
% the settings of the toolbox's rail examples. Prints: result SECONDS STEPS RESIDUAL TRACE_BXB
% If the file also holds mass, damping and stiffness, the toolbox's second-order operators take them.
[toolbox, problem_file, method] = argv(){:};
data = load(problem_file);
cd(toolbox);
mess_path;

if isfield(data, 'S') && nnz(data.S) > 0
  error('the LDL^T solvers of M-M.E.S.S. 3.0 take no cross term S');
end
n = rows(data.A);
if ~isfield(data, 'E')
  data.E = speye(n);
end
equation.type = 'T';
equation.haveE = true;
for name = 'BCQR'
  equation.(name) = full(data.(name));
end
if isfield(data, 'stiffness')
  % Its form [E M; M 0] has the forces in the upper rows.
  [operators, settings] = operatormanager(struct(), 'so_2');
  equation.M_ = data.mass;
  equation.E_ = data.damping;
  equation.K_ = data.stiffness;
  equation.B = circshift(equation.B, n / 2);
else
  [operators, settings] = operatormanager(struct(), 'default');
  % -A and -E have the same X, and Octave tries Cholesky in place of LU only on a positive diagonal.
  equation.A_ = -sparse(data.A);
  equation.E_ = -sparse(data.E);
end

tolerance = 1e-12;
settings.LDL_T = true;
settings.norm = 2;
settings.shifts.num_desired = 25;
settings.shifts.num_Ritz = 50;
settings.shifts.num_hRitz = 25;
settings.shifts.b0 = ones(n, 1);
switch method
  case 'radi'
    solver = @mess_lrradi;
    settings.shifts.method = 'gen-ham-opti';
    settings.shifts.history = 6 * rows(equation.C);
    settings.radi = struct('res_tol', tolerance, 'rel_diff_tol', 0, 'maxiter', 1000, 'info', 0);
    settings.radi.compute_sol_fac = true;
    settings.radi.get_ZZt = true;
  case 'newton'
    solver = @mess_lrnm;
    settings.shifts.method = 'heur';
    settings.nm = struct('res_tol', tolerance, 'rel_diff_tol', 1e-16, 'maxiter', 20, 'info', 0);
    settings.nm.accumulateRes = true;
    settings.adi = struct('res_tol', 1e-14, 'rel_diff_tol', 1e-16, 'maxiter', 300, 'info', 0);
  otherwise
    error('the method is radi or newton, not %s', method);
end

tic_id = tic();
answer = solver(equation, settings, operators);
elapsed = toc(tic_id);

% X = Z D Z'
BZ = equation.B' * answer.Z;
printf('\nresult %.3f %d %.3e %.12e\n', elapsed, answer.niter, answer.res(end), sum(dot(BZ * answer.D, BZ)));
