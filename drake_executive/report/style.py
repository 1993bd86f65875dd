"""The style sheet of a run's page."""

STYLE = """
:root {
  color-scheme: light dark;
  --page: #f4f5f7; --card: #fff; --ink: #1c2430; --dim: #5d6878; --line: #e4e7ec;
  --bar: #1f4e96; --window: #a9cdf7; --bounds: #e8edf4;
  --good: #14784a; --warn: #a85a00; --bad: #c22a2a; --due: #7a3fb0;
  --idle: #6b7686;
  --mono: ui-monospace, Menlo, Consolas, "DejaVu Sans Mono", "Liberation Mono", monospace;
}
@media (prefers-color-scheme: dark) {
  :root {
    --page: #12161c; --card: #1b212a; --ink: #e4e8ee; --dim: #9aa5b5; --line: #2c3542;
    --bar: #b5d4ff; --window: #2f5f9e; --bounds: #293342;
    --good: #4cc38a; --warn: #f0a94b; --bad: #ff7b72; --due: #c79bf2;
    --idle: #8b96a6;
  }
}
body {
  margin: 0; background: var(--page); color: var(--ink); font: 14px/1.5 system-ui, sans-serif;
}
main { min-width: 860px; max-width: 1146px; margin: 0 auto; padding: 18px 20px 32px; }
header { display: flex; flex-wrap: wrap; align-items: center; gap: 4px 14px; margin-bottom: 14px; }
h1 { margin: 0; font-size: 22px; }
h2 { margin: 0 0 4px; font-size: 15px; color: var(--bad); }
h1, p, td { overflow-wrap: anywhere; }
p { margin: 2px 0; white-space: pre-wrap; }
.succeeded { --state: var(--good); }
.failed, .aborted { --state: var(--bad); }
.undecided, .unfinished { --state: var(--warn); }
.badge {
  padding: 2px 12px; border-radius: 12px; font-weight: 600;
  background: var(--state); color: var(--card);
}
.facts { margin-left: auto; color: var(--dim); }
figure, .why, main > details {
  margin: 0 0 14px; padding: 10px 12px; background: var(--card);
  border: 1px solid var(--line); border-radius: 8px;
}
.why { border-left: 4px solid var(--bad); padding-left: 16px; }
.why details { margin-top: 6px; }
summary { cursor: pointer; font-weight: 600; }
table { margin-top: 4px; border-collapse: collapse; font: 12px/1.5 var(--mono); }
td { padding: 2px 10px; vertical-align: top; }
td:first-child { min-width: 11em; color: var(--dim); }
.loss td { color: var(--bad); }
.setback td { color: var(--warn); }

figcaption {
  display: flex; flex-wrap: wrap; gap: 0 22px; padding: 0 8px 4px;
  color: var(--dim); font-size: 12px;
}
.key { display: flex; align-items: center; gap: 7px; }
.key::before { content: ""; width: 22px; height: 13px; border-radius: 2px; }
.key-bar::before { height: 6px; background: var(--bar); }
.key-window::before { background: var(--window); }
.key-bounds::before { background: var(--bounds); }
.key-done::before, .key-many::before { background: var(--bar); }
.key-kept::before { background: var(--good); }
.key-setback::before { background: var(--warn); }
.key-stopped::before { background: var(--idle); }
.key-beside::before { height: 6px; background: var(--bar); opacity: .55; }
.key-ended::before { background: var(--bad); }
.key-flag::before { width: 9px; height: 9px; background: var(--due); transform: rotate(45deg); }
.key-cross::before {
  content: "\\d7"; width: auto; color: var(--bad); font: bold 19px/12px sans-serif;
}

svg { display: block; width: 100%; font: 11px var(--mono); text-rendering: geometricPrecision; }
.axis { position: sticky; top: 0; background: var(--card); border-bottom: 1px solid var(--line); }
text { fill: var(--ink); white-space: pre; }
.dim, .figures, .reason, .lost .name { fill: var(--dim); }
.heading { font: 600 13px system-ui, sans-serif; }
.end { fill: var(--state); font-weight: bold; }
.grid, .divider { stroke: var(--line); }
.due { stroke: var(--due); stroke-dasharray: 4 4; }
.finish { stroke: var(--state); opacity: .55; }
.hover { fill: var(--ink); opacity: 0; }
.row:hover .hover { opacity: .06; }
.bounds { fill: var(--bounds); }
.window { fill: var(--window); }
.bar { fill: var(--bar); }
.early .bar, .late .bar, .early .figures, .late .figures, .unsafe, .paused { fill: var(--warn); }
.activity.failed .bar, .activity.failed .figures, .cancelled .bar, .cancelled .figures,
.missed .figures { fill: var(--bad); }
.allowance, .used, .flag { fill: var(--due); }
.allowance { opacity: .4; }
.life { fill: var(--dim); }
.taken .life, .taken .reason, .safe { fill: var(--good); }
.cross { fill: none; stroke: var(--bad); stroke-width: 2.2; stroke-linecap: round; }
.cross.passed { stroke: var(--dim); stroke-width: 1.5; }
.cross.setback { stroke: var(--warn); }
.cross.halo { stroke: var(--card); stroke-width: 5.5; }
.mark text { fill: var(--card); }
.mark-done rect, .mark-beside rect { fill: var(--bar); }
.mark-beside rect { opacity: .55; }
.mark-kept rect { fill: var(--good); }
.mark-setback rect { fill: var(--warn); }
.mark-stopped rect, .mark-stopping rect, .mark-passed rect { fill: var(--idle); }
.mark-ended rect { fill: var(--bad); }
.many, .key-many::before { mask: repeating-linear-gradient(90deg, #000 0 2px, #0004 2px 4px); }
.reason { paint-order: stroke; stroke: var(--card); stroke-width: 5; stroke-linejoin: round; }
@media print { .axis { position: static; } * { print-color-adjust: exact; } }
"""
