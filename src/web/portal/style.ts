export const STYLESHEET_PATH = "style.css";

/** What the download pages and the hub's have in common. */
export const BASE_STYLE = `:root {
  color-scheme: light dark;
  --ink: #14202e; --soft: #55637a; --line: #dfe5ee; --ground: #f5f7fb; --card: #fff; --well: #f0f3f9;
  --accent: #1554c0; --on-accent: #fff; --tint: #e7effd;
  --good: #11623b; --good-tint: #dff5e8; --early: #7d4a00; --early-tint: #fff0d1;
  --mono: ui-monospace, SFMono-Regular, Menlo, Consolas, "Liberation Mono", monospace;
}
@media (prefers-color-scheme: dark) {
  :root {
    --ink: #e8edf5; --soft: #9dabc0; --line: #2a3547; --ground: #0e141d; --card: #161e2b; --well: #1e2838;
    --accent: #8ab6ff; --on-accent: #0b1626; --tint: #1b2d4b;
    --good: #86e0b0; --good-tint: #143526; --early: #f7cd7e; --early-tint: #3b2c0f;
  }
}
* { box-sizing: border-box }
body { margin: 0; font: 1rem/1.55 system-ui, -apple-system, "Segoe UI", Roboto, sans-serif; color: var(--ink); background: var(--ground); overflow-wrap: anywhere }
h1, h2, h3, p, ul, ol { margin: 0; padding: 0 }
ul, ol { list-style: none }
a { color: var(--accent); text-underline-offset: .2em }
:focus-visible { outline: 2px solid var(--accent); outline-offset: 2px }
svg { width: 1.1em; height: 1.1em; flex: none; fill: none; stroke: currentColor; stroke-width: 2; stroke-linecap: round; stroke-linejoin: round }
code { padding: .15rem .4rem; border-radius: 5px; background: var(--well); font: .75rem/1.6 var(--mono); word-break: break-all; -webkit-user-select: all; user-select: all; cursor: copy }
.soft { color: var(--soft); font-size: .92rem }
.prose { white-space: pre-line }
.unseen, .skip:not(:focus) { position: absolute; width: 1px; height: 1px; overflow: hidden; clip-path: inset(50%); white-space: nowrap }
.skip { position: absolute; z-index: 1; margin: .5rem; padding: .5rem 1rem; background: var(--card) }

body > header { color: #fff; background: linear-gradient(115deg, #0b1d3a, #123a7a 70%, #17559e) }
body > header > div, main { max-width: 76rem; margin: 0 auto; padding: 0 clamp(1rem, 4vw, 2rem) }
body > header > div { padding-block: 1.25rem clamp(1.5rem, 4vw, 2.75rem) }
body > header a { color: inherit }
body > header :focus-visible { outline-color: #fff }
body > header p { margin-top: .35rem; color: #c9d9f3 }
.trail { display: flex; flex-wrap: wrap; align-items: center; gap: .6rem; color: #c9d9f3; font-size: .92rem }
.trail a { display: inline-flex; align-items: center; gap: .45rem; padding-block: .25rem; font-weight: 600; text-decoration: none }
.trail a:hover { text-decoration: underline }
h1 { margin-top: clamp(1rem, 3vw, 2rem); font-size: clamp(1.7rem, 5vw, 2.5rem); line-height: 1.15; letter-spacing: -.02em }
main { padding-block: clamp(1.25rem, 3vw, 2rem) 4rem }

.card { border: 1px solid var(--line); border-radius: 12px; background: var(--card); box-shadow: 0 1px 2px #0b1d3a0d }
.badge { padding: .1rem .55rem; border-radius: 1rem; color: var(--good); background: var(--good-tint); font-size: .75rem; font-weight: 600; letter-spacing: 0; white-space: nowrap }
.badge.early { color: var(--early); background: var(--early-tint) }
.button { display: inline-flex; align-items: center; justify-content: center; gap: .45rem; min-height: 2.75rem; padding: 0 1rem; border: 1px solid var(--accent); border-radius: 8px; color: var(--on-accent); background: var(--accent); font-size: .92rem; font-weight: 600; text-decoration: none; white-space: nowrap }
.button.quiet { border-color: var(--line); color: var(--accent); background: none }
.button:hover { filter: brightness(1.12); border-color: var(--accent) }
.row { display: flex; flex-wrap: wrap; align-items: center; gap: .25rem .6rem }
`;

export const STYLESHEET: string = `${BASE_STYLE}
.products { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(19rem, 100%), 1fr)); gap: 1rem }
.products li { position: relative; display: flex; gap: 1rem; padding: 1.25rem }
.products li:hover { border-color: var(--accent) }
.products h2 { font-size: 1.1rem }
.products a { color: inherit; text-decoration: none }
.products a::after { content: ""; position: absolute; inset: 0 }
.initial { display: grid; place-items: center; flex: none; width: 3rem; height: 3rem; border-radius: 10px; color: var(--accent); background: var(--tint); font-size: 1.35rem; font-weight: 700 }

.product { display: grid; grid-template-columns: 13.5rem minmax(0, 1fr); align-items: start; gap: 1.25rem 2rem }
.versions h2, .notes h3, thead th { color: var(--soft); font-size: .75rem; font-weight: 600; letter-spacing: .06em; text-transform: uppercase }
.versions h2 { margin: .25rem 0 .5rem }
.versions a { display: block; padding: .55rem .75rem; border-radius: 8px; color: inherit; text-decoration: none }
.versions a:hover { background: var(--well) }
.versions a[aria-current] { background: var(--tint); box-shadow: inset 3px 0 var(--accent) }
.versions time { display: block; color: var(--soft); font-size: .82rem }
.version > header, .notes, .pages, .empty { padding: 1.1rem 1.5rem }
.version h2 { font-size: 1.3rem; letter-spacing: -.01em }
.notice { margin-top: .75rem; padding: .6rem .9rem; border-radius: 8px; color: var(--early); background: var(--early-tint); font-size: .92rem }
table { width: 100%; border-collapse: collapse }
tr, .notes, .pages, .empty { border-top: 1px solid var(--line) }
th, td { padding: 1rem 0 1rem 1.5rem; font-weight: 400; text-align: left; vertical-align: top }
thead th { padding-block: .55rem; background: var(--well); white-space: nowrap }
tr > :first-child { width: 100% }
tr > :last-child { padding-right: 1.5rem }
td { white-space: nowrap; font-variant-numeric: tabular-nums; vertical-align: middle }
.fact { display: flex; align-items: baseline; gap: .5rem; margin-top: .35rem; font-size: .85rem }
.fact > span { flex: none; min-width: 3.9rem; color: var(--soft); font-size: .78rem }
.pages { justify-content: center }
.pages .button { min-width: 2.75rem; padding: 0 .7rem }
.notes { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(16rem, 100%), 1fr)); gap: 1rem 2rem; font-size: .92rem }
.notes h3 { margin-bottom: .25rem }
.message { display: grid; gap: 1rem; max-width: 46rem; padding: clamp(1rem, 4vw, 2rem) }

@media (max-width: 52rem) {
  .product { grid-template-columns: minmax(0, 1fr) }
  .versions ol { display: flex; flex-wrap: wrap; gap: .4rem; max-height: 11rem; margin: -4px; padding: 4px; overflow-y: auto }
  .versions a { height: 100%; border: 1px solid var(--line) }
  .versions a[aria-current] { border-color: var(--accent); box-shadow: none }
}
@media (max-width: 36rem) {
  .version > header, .notes, .pages, .empty, tbody tr { padding: 1rem }
  thead { display: none }
  tbody tr { display: flex; flex-wrap: wrap; align-items: center; justify-content: space-between; gap: .75rem }
  th, td, tr > :last-child { padding: 0 }
}
`;
