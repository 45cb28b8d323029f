import { BASE_STYLE } from "../portal/style.js";

/** The pages run only their own script, and it talks only to this server. */
export const HUB_POLICY =
  "default-src 'none'; style-src 'self'; script-src 'self'; connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'";

export const HUB_STYLE: string = `${BASE_STYLE}
:root { --bad: #a01c1c; --bad-tint: #fde8e8 }
@media (prefers-color-scheme: dark) { :root { --bad: #ffa5a5; --bad-tint: #451a1a } }
body > header > div { padding-block: .6rem 1.5rem }
h1 { margin-top: 1rem; font-size: clamp(1.4rem, 4vw, 2rem) }
.bar { display: flex; flex-wrap: wrap; align-items: center; gap: .1rem .25rem; font-size: .92rem }
.bar a, .bar button { padding: .55rem .7rem; border: 0; border-radius: 8px; color: #c9d9f3; background: none; font: inherit; text-decoration: none; cursor: pointer }
.bar a:hover, .bar button:hover, .bar a[aria-current] { color: #fff; background: #ffffff1f }
.bar .brand { margin: 0 .75rem 0 -.7rem; color: #fff; font-size: 1.05rem; font-weight: 700 }
.bar form { margin-left: auto; color: #c9d9f3 }
main, main > div { display: grid; grid-template-columns: minmax(0, 1fr); gap: 1.25rem }
main > div:empty { display: none }
.card { overflow: hidden }
.card > header { display: flex; flex-wrap: wrap; align-items: center; justify-content: space-between; gap: .5rem 1rem; padding: .85rem 1.25rem }
.card h2 { font-size: 1.05rem }
.inside { display: grid; grid-template-columns: minmax(0, 1fr); gap: .75rem; padding: 1rem 1.25rem }
.card:not(.inside) > * + * { border-top: 1px solid var(--line) }
.badge { color: var(--soft); background: var(--well) }
.badge.good { color: var(--good); background: var(--good-tint) }
.badge.bad { color: var(--bad); background: var(--bad-tint) }
.badge.busy { color: var(--accent); background: var(--tint) }
.button { font-family: inherit; cursor: pointer }
.button.danger { border-color: var(--bad); color: var(--card); background: var(--bad) }
.notice { padding: .6rem .9rem; border-radius: 8px; color: var(--early); background: var(--early-tint); font-size: .92rem; white-space: pre-wrap }
.notice.bad { color: var(--bad); background: var(--bad-tint) }
.actions { display: flex; flex-wrap: wrap; align-items: start; gap: .6rem }
summary.button { list-style: none }
details form { display: grid; justify-items: start; gap: .5rem; margin-top: .6rem }
dl { display: flex; flex-wrap: wrap; gap: .75rem 2.5rem; margin: 0 }
dt, thead th { color: var(--soft); font-size: .72rem; font-weight: 600; letter-spacing: .06em; text-transform: uppercase }
dd { margin: 0; font-size: .92rem }
table { width: 100%; border-collapse: collapse; font-size: .92rem }
th, td { padding: .6rem 0 .6rem 1.25rem; font-weight: 400; text-align: left; vertical-align: top }
tr > :last-child { padding-right: 1.25rem }
thead th { padding-block: .45rem; background: var(--well); white-space: nowrap }
tbody tr { border-top: 1px solid var(--line) }
tbody th { font-weight: 600 }
tbody th a, td { min-width: 5.5rem }
tbody th a { display: inline-block; width: max-content; max-width: min(70vw, 26rem) }
time, .whole { white-space: nowrap; font-variant-numeric: tabular-nums }
.steps li { display: grid; grid-template-columns: minmax(8rem, 1fr) 3fr; align-items: center; gap: .5rem 1rem; padding: .7rem 1.25rem }
.steps li + li { border-top: 1px solid var(--line) }
.track { display: flex }
.track > span { position: relative; flex: 1; padding-top: 1.1rem; font-size: .82rem; line-height: 1.3 }
.track > span::before, .track > span::after { content: ""; position: absolute; box-sizing: border-box }
.track > span::before { top: .05rem; left: 0; width: .85rem; height: .85rem; border: 2px solid var(--mark, var(--line)); border-radius: 50%; background: var(--fill, none) }
.track > span:not(:last-child)::after { top: .42rem; left: 1.1rem; right: .25rem; border-top: 2px solid var(--fill, var(--line)) }
.track small { display: block; color: var(--soft) }
.track .done { --mark: var(--good); --fill: var(--good) }
.track .failed { --mark: var(--bad); --fill: var(--bad) }
.track .running { --mark: var(--accent) }
.track .waiting { --mark: var(--early) }
.diff, .log, pre { font: .8rem/1.6 var(--mono) }
.diff h3 { padding: .4rem 1.25rem; background: var(--well); font-size: inherit }
.diff li { padding: .1rem 1.25rem .1rem 2.5rem; text-indent: -1.25rem; white-space: pre-wrap }
.diff .plus { color: var(--good); background: var(--good-tint) }
.diff .minus { color: var(--bad); background: var(--bad-tint) }
.diff .tilde { color: var(--early); background: var(--early-tint) }
.diff small { display: block; text-indent: 0; font-size: inherit }
.log { display: flex; flex-direction: column-reverse; max-height: 30rem; padding: .75rem 1.25rem; overflow-y: auto }
.log:focus-visible { outline-offset: -2px }
.log li { white-space: pre-wrap }
.log time, .log .debug { color: var(--soft) }
.log .warning { color: var(--early) }
.log .error { color: var(--bad) }
pre { margin: 0; padding: .75rem 1rem; border-radius: 8px; background: var(--well); white-space: pre-wrap; -webkit-user-select: all; user-select: all }
input { width: 100%; min-height: 2.75rem; padding: 0 .75rem; border: 1px solid var(--soft); border-radius: 8px; color: inherit; background: var(--card); font: inherit }
.search { display: flex; flex: 0 1 26rem; gap: .5rem }
.tabs a { padding: .55rem .75rem; border-radius: 8px; color: inherit; font-weight: 600; text-decoration: none }
.tabs a[aria-current] { color: var(--accent); background: var(--tint) }
.narrow { width: min(100%, 26rem) }
@media (max-width: 44rem) {
  thead { display: none }
  tbody tr { display: flex; flex-wrap: wrap; gap: .15rem 1rem; padding: .7rem 1.25rem }
  tbody tr:first-child { border: 0 }
  th, td, tr > :last-child { min-width: 0; padding: 0 }
  tbody th { width: 100% }
  td:empty { display: none }
  td::before { content: attr(data-label) " "; color: var(--soft); font-size: .78rem }
  .steps li { grid-template-columns: minmax(0, 1fr) }
  .bar .brand { margin-right: 0 }
  .bar a, .bar button { padding-inline: .5rem }
  .tabs { gap: 0; font-size: .85rem }
  .tabs a { padding-inline: .45rem }
}
`;

/** Puts in the regions that the server has rendered anew. Every page works without it. */
export const HUB_SCRIPT = `let source;
function follow() {
  source?.close();
  // A browser has only six connections to a server, so a tab that nobody sees keeps none.
  if (document.hidden) return;
  const url = new URL(location);
  url.searchParams.set("live", document.body.dataset.live);
  source = new EventSource(url);
  source.addEventListener("region", (event) => {
    const { id, html } = JSON.parse(event.data);
    const region = document.getElementById(id);
    const keyOf = (element) => element?.href ?? element?.form?.action ?? element?.className;
    const focused = region.contains(document.activeElement) && keyOf(document.activeElement);
    const scrolled = region.querySelector(".log")?.scrollTop;
    region.innerHTML = html;
    if (scrolled) region.querySelector(".log").scrollTop = scrolled;
    const controls = [...region.querySelectorAll("a, button, summary, [tabindex]")];
    if (focused) controls.find((control) => keyOf(control) === focused)?.focus({ preventScroll: true });
  });
  source.addEventListener("shown", (event) => { document.body.dataset.live = JSON.parse(event.data); });
  source.addEventListener("logged-out", () => location.reload());
  // After a proxy's error page the browser would not try again by itself.
  source.onerror = ({ target }) => target.readyState === EventSource.CLOSED && setTimeout(follow, 3000);
}
document.addEventListener("visibilitychange", follow);
follow();
`;
