% octave-cli time_peer_horizon.m TOOLBOX_FOLDER PROBLEM.mat METHOD HORIZON STEPS GAIN.mat
% The regulator over a finite horizon by M-M.E.S.S. 3.0, with the settings of its examples for the rail. METHOD is
% splitting or bdf, both of second order. Saves K at time 0, and prints: result SECONDS
[toolbox, problem_file, method, horizon, steps, gain_file] = argv(){:};
data = load(problem_file);
cd(toolbox);
mess_path;

[operators, settings] = operatormanager(struct(), 'default');
% Octave tries Cholesky in place of LU only on a positive diagonal. Splitting solves with E, and bdf with A + p E for
% p < 0, so that one gets -A, -E and -B, which have the same X and K.
factor = merge(strcmp(method, 'splitting'), 1, -1);
equation = struct('type', 'T', 'haveE', true, 'A_', factor * data.A, 'E_', factor * data.E, ...
                  'B', factor * full(data.B), 'C', full(data.C));
grid = linspace(0, str2double(horizon), str2double(steps) + 1);
constant = ones(rows(data.A), 1);
if strcmp(method, 'splitting')
  equation.Rinv = 1;
  equation.L0 = constant;
  equation.D0 = 0;
  rule = struct('type', 'clenshawcurtis', 'order', 8, 'tol', 1e-4);
  settings.splitting = struct('order', 2, 'time_steps', grid, 'quadrature', rule, 'trunc_tol', 1e-10, ...
                              'intermediates', true, 'info', 0);
  settings.exp_action = struct('method', 'Krylov', 'tol', 1e-8);
  integrate = @mess_splitting_dre;
else
  equation.Q = data.Q;
  equation.R = data.R;
  settings.norm = 'fro';
  settings.shifts = struct('method', 'heur', 'b0', constant, 'num_desired', 7, 'num_Ritz', 50, 'num_hRitz', 25);
  settings.adi = struct('res_tol', 1e-14, 'rel_diff_tol', 1e-16, 'maxiter', 100, 'compute_sol_fac', true, 'info', 0);
  settings.nm = struct('res_tol', 1e-10, 'rel_diff_tol', 1e-16, 'maxiter', 8, 'linesearch', true, ...
                       'accumulateRes', true, 'info', 0);
  settings.bdf = struct('step', 2, 'time_steps', grid, 'startup_iter', 7, 'save_solution', 0, 'info', 0);
  integrate = @mess_bdf_dre;
end

tic_id = tic();
result = integrate(equation, settings, operators);
elapsed = toc(tic_id);
K = result.Ks{1};
save('-v6', gain_file, 'K');
printf('\nresult %.3f\n', elapsed);
