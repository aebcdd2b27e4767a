function [K, L, D, info] = ldlcare(varargin)
%LDLCARE  Solve a large sparse algebraic Riccati equation.
%   [K, L, D, info] = ldlcare(A, B, C, name, value, ...) solves
%
%       A'XE + E'XA + C'QC - (B'XE + S')' inv(R) (B'XE + S') = 0
%
%   by the command ldlcare. The solution is X = L*D*L', and the control is
%   u = -K*x. With C = [], Q weights the state, as in lqr(A, B, Q, R).
%   ldlcare('plant.mat', name, value, ...) takes the matrices from a file or
%   a folder. Any matrix may also be the name of a file.
%
%   'E', 'Q', 'R', 'S', 'D', 'B1', 'B2', 'K0'   further matrices
%   'mass', 'damping', 'stiffness', 'Cv'        a second-order system, with A = []
%   'equation'    'general', 'lqr', 'lqg', 'hinf', 'br', 'pr' or 'lyapunov'
%   'gamma'       the bound of hinf and br
%   'dual'        true for the filter equation, whose gain is K'
%   'discrete'    true for a sampled system
%   'method'      as -care_type
%   'tol'         the tolerance on the relative residual
%   'ranks'       the number of MPI processes; 1 by default
%   'options'     further words for the command, as {'-care_max_it', 50}
%   'verbose'     true to show the progress
%   'command'     the path of the command
%   'launcher'    the words before the number of ranks; {'mpirun', '-n'} by default
%
%   info holds the figures of the solution file, such as res1 and history.
%   Errors have the identifiers ldlcare:input, ldlcare:noSolution and
%   ldlcare:resource.

  call = parse_arguments(varargin);
  folder = tempname();
  [made, cause] = mkdir(folder);
  if ~made
    error('ldlcare:resource', 'cannot create %s: %s', folder, cause);
  end
  cleanup = onCleanup(@() remove_folder(folder));

  input = fullfile(folder, 'input.mat');
  output = fullfile(folder, 'solution.mat');
  words = [{call.command, 'solve'}, save_matrices(call.matrices, input), call.words, {'-output', output}];
  if call.ranks > 1
    words = [call.launcher, {word_of(call.ranks)}, words];
  end
  [status, messages] = run_command(words, fullfile(folder, 'messages.txt'), call.verbose);
  report(status, strrep(messages, [input ':'], 'argument '));

  info = load(output);
  [K, info] = take(info, 'K');
  [L, info] = take(info, 'L');
  [D, info] = take(info, 'D');
end

function call = parse_arguments(given)
  call = struct('matrices', struct(), 'words', {{}}, 'ranks', 1, 'verbose', false, ...
                'command', default_command(), 'launcher', {{'mpirun', '-n'}});
  if mod(numel(given), 2) == 0
    refuse('call it as ldlcare(A, B, C, name, value, ...) or ldlcare(path, name, value, ...)');
  elseif is_text(given{1}) && (numel(given) == 1 || is_name(given{2}))
    call.words = {'-problem', path_of(given{1})};
    given = given(2:end);
  elseif numel(given) == 1
    refuse('B and C are missing');
  else
    given = [{'A'}, given(1), {'B'}, given(2), {'C'}, given(3:end)];
  end
  for k = 1:2:numel(given)
    if ~is_name(given{k})
      refuse('each value needs one of the names %s before it', strjoin(known_names(), ', '));
    end
    call = set_value(call, char(given{k}), given{k + 1});
  end
end

function names = matrix_names()
  names = {'A', 'B', 'C', 'E', 'Q', 'R', 'S', 'D', 'B1', 'B2', 'K0', 'mass', 'damping', 'stiffness', 'Cv'};
end

function names = known_names()
  names = [matrix_names(), {'equation', 'gamma', 'dual', 'discrete', 'method', 'tol', 'ranks', 'options', ...
                            'verbose', 'command', 'launcher'}];
end

function call = set_value(call, name, value)
  switch name
    case {'equation', 'gamma'}
      call.words = [call.words, {['-' name], word_of(value)}];
    case 'method'
      call.words = [call.words, {'-care_type', word_of(value)}];
    case 'tol'
      call.words = [call.words, {'-care_tol', word_of(value)}];
    case {'dual', 'discrete'}
      if flag_of(name, value)
        call.words = [call.words, {['-' name]}];
      end
    case 'verbose'
      call.verbose = flag_of(name, value);
    case 'options'
      call.words = [call.words, words_of(name, value)];
    case 'launcher'
      call.launcher = words_of(name, value);
    case 'command'
      call.command = word_of(value);
    case 'ranks'
      if ~(isnumeric(value) && isscalar(value) && value >= 1 && value == round(value))
        refuse('ranks must be a positive whole number');
      end
      call.ranks = value;
    otherwise
      call.matrices.(name) = value;
  end
end

function words = save_matrices(matrices, file)
  words = {};
  saved = struct();
  for name = fieldnames(matrices)'
    M = matrices.(name{1});
    if isempty(M)
      continue
    elseif is_text(M)
      words = [words, {['-' name{1}], path_of(M)}];
    elseif isnumeric(M) || islogical(M)
      M = double(M);
      if ismatrix(M) && nnz(M) < numel(M) / 10
        M = sparse(M);  % Octave would fill in the zeros of eye(n)
      end
      saved.(name{1}) = M;
      words = [words, {['-' name{1}], [file ':' name{1}]}];
    else
      refuse('%s is of class %s, but must be a matrix or the name of a file', name{1}, class(M));
    end
  end
  if ~isempty(fieldnames(saved))
    save('-v6', file, '-struct', 'saved');
  end
end

function [status, messages] = run_command(words, log, verbose)
  if ~exist('OCTAVE_VERSION', 'builtin')
    % MATLAB's own copies of HDF5, MPI and the C++ library must not reach the command.
    folders = strsplit(getenv('LD_LIBRARY_PATH'), ':');
    folders = folders(~strncmp(folders, matlabroot(), numel(matlabroot())));
    words = [{'env', ['LD_LIBRARY_PATH=' strjoin(folders, ':')]}, words];
  end
  line = [strjoin(cellfun(@quoted, words, 'UniformOutput', false), ' ') ' </dev/null 2>' quoted(log)];
  if ~verbose
    line = [line ' >/dev/null'];
  end
  status = system(line);
  messages = fileread(log);
end

function report(status, messages)
  lines = strsplit(messages, char(10));
  for line = with_start(lines, 'ldlcare: warning: ')
    warning('ldlcare:warning', '%s', line{1});
  end
  if status == 0
    return
  end
  causes = with_start(lines, 'ldlcare: error: ');
  if isempty(causes) || status > 3
    error('ldlcare:resource', 'the command ended with status %d: %s', status, strtrim(messages));
  end
  identifiers = {'ldlcare:input', 'ldlcare:noSolution', 'ldlcare:resource'};
  error(identifiers{status}, '%s', causes{1});
end

function rests = with_start(lines, start)
  rests = cellfun(@(line) line(numel(start) + 1:end), lines(strncmp(lines, start, numel(start))), ...
                  'UniformOutput', false);
end

function command = default_command()
  command = getenv('LDLCARE');
  here = fileparts(mfilename('fullpath'));
  % Beside the installed function, in the build folder of the sources, or on the path.
  for place = {fullfile(here, '..', '..', '..', '..', 'bin'), fullfile(here, '..', '..', 'build')}
    if isempty(command) && isfile(fullfile(place{1}, 'ldlcare'))
      command = fullfile(place{1}, 'ldlcare');
    end
  end
  if isempty(command)
    command = 'ldlcare';
  end
end

% Within single quotes, the shell gives no letter a meaning.
function word = quoted(word)
  word = ['''' strrep(word, '''', '''\''''') ''''];
end

function word = word_of(value)
  if is_text(value)
    word = char(value);
  elseif isnumeric(value) && isscalar(value) && isreal(value)
    word = sprintf('%.17g', value);
  else
    refuse('expected a text or a number, but found a %s of %d elements', class(value), numel(value));
  end
end

function words = words_of(name, values)
  if ~iscell(values)
    refuse('%s must be a cell array with one word in each cell', name);
  end
  words = cellfun(@word_of, reshape(values, 1, []), 'UniformOutput', false);
end

% The command would take a leading minus for an option.
function path = path_of(value)
  path = char(value);
  if strncmp(path, '-', 1)
    path = ['./' path];
  end
end

function flag = flag_of(name, value)
  if ~(isscalar(value) && (islogical(value) || isnumeric(value)))
    refuse('%s must be true or false', name);
  end
  flag = value ~= 0;
end

function answer = is_text(value)
  answer = (ischar(value) && size(value, 1) <= 1) || (isa(value, 'string') && isscalar(value));
end

function answer = is_name(value)
  answer = is_text(value) && any(strcmp(value, known_names()));
end

function [value, rest] = take(rest, name)
  value = [];
  if isfield(rest, name)
    value = rest.(name);
    rest = rmfield(rest, name);
  end
end

function remove_folder(folder)
  if exist('OCTAVE_VERSION', 'builtin')
    confirm_recursive_rmdir(false, 'local');
  end
  rmdir(folder, 's');
end

function refuse(varargin)
  error('ldlcare:input', varargin{:});
end
