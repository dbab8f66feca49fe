% Psi by plain structured doubling, for models with no zero rates.
%
% refsolve audit --model-format txt --command 'octave -qf doubling_solver.m {model} {result}'

files = argv();
table = load(files{1});  % the generator, and then a column of rates
rates = table(:, end);
up = find(rates > 0);
down = find(rates < 0);
p = numel(up);
n = p + numel(down);

% A Cayley transform turns the Riccati equation into a random walk on levels.
order = [up; down];
T = table(order, order) ./ abs(rates(order));
T = T / max(-diag(T));
P = (eye(n) - T) \ (eye(n) + T);
E = P(1:p, 1:p);
G = P(1:p, p+1:n);
H = P(p+1:n, 1:p);
F = P(p+1:n, p+1:n);

for step = 1:100
  left = E / (eye(p) - G * H);
  right = F / (eye(n - p) - H * G);
  change = left * G * F;
  G = G + change;
  H = H + right * H * E;
  E = left * E;
  F = right * F;
  if all(abs(change(:)) <= eps * abs(G(:)))
    break;
  end
end

dlmwrite(files{2}, G, 'precision', '%.17g');
