% octave-cli time_peer_truncation.m TOOLBOX_FOLDER PROBLEM.mat ORDER
% Balanced truncation by M-M.E.S.S. 3.0, with both Gramians to a relative residual of 1e-12 in the 2-norm and the
% toolbox's own choice of shifts. Prints: result SECONDS ORDER ERROR_BOUND LARGEST_SINGULAR_VALUE
[toolbox, problem_file, order] = argv(){:};
data = load(problem_file);
cd(toolbox);
mess_path;

settings.norm = 2;
settings.bt = struct('info', 0);
settings.srm = struct('tol', 0, 'max_ord', str2double(order), 'info', 0);
settings.adi = struct('res_tol', 1e-12, 'maxiter', 300);
% With -A, -E and -B it is the same system, and Octave factors its shifted matrices by Cholesky in place of LU.
B = -full(data.B);
C = full(data.C);

tic_id = tic();
[~, A, ~, ~, ~, details] = mess_balanced_truncation(-sparse(data.E), -sparse(data.A), B, C, ...
                                                    zeros(rows(C), columns(B)), settings);
elapsed = toc(tic_id);
printf('\nresult %.3f %d %.6e %.12e\n', elapsed, rows(A), details.errbound, details.hsv(1));
