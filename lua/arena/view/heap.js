// Connects the controls of the heap's page to its panels.

const MARKS_SHOWN = 9;
const MOST_CALLS_LISTED = 200;

const {title, names} = JSON.parse(byId("about").textContent);
const number = (value) => value.toLocaleString("en");
const bytes = (count) => counted(count, "byte");

let shown, map, moveLine, at, state;

const nameOf = (n) => (shown.lines ? `line ${number(shown.lines[n])}` : `call ${number(n + 1)}`);

const askedAt = (n) => shown.spelled?.[n + 1] ?? number(shown.sizes[n]);

function callAt(n) {
  if (shown.statements) return shown.statements[n];
  const old = shown.olds[n] - 1;
  const block = old < 0 ? "NULL" : `${bytes(shown.sizes[old])} from ${nameOf(old)}`;
  const size = number(shown.sizes[n]);
  const calls = {a: `malloc(${size})`, r: `realloc(${block}, ${size})`, f: `free(${block})`};
  return `${nameOf(n)}: ${calls[shown.ops[n]]}`;
}

function reasonAt(n) {
  const {free, largest} = shown.stateBefore(n);
  const growth = bytes(shown.growthAt(n));
  const grew = shown.is_paged ? `reached ${growth} of new pages` : `grew the heap by ${growth}`;
  const outcome = shown.isRefused(n) ? "was refused" : grew;
  const where = shown.is_paged ? " Only the pages that hold a block count." : "";
  const asked = shown.spelled?.[n + 1] ? `${askedAt(n)} bytes` : bytes(shown.sizes[n]);
  return `A request for ${asked} ${outcome}, with ${bytes(free)} free, and ` +
         `${number(largest.size)} in the largest hole.${where}`;
}

// The last growth decides the utilisation, unless something was refused.
const tellingCall = () =>
    shown.marks.find((n) => shown.isRefused(n)) ?? shown.marks.at(-1) ?? shown.count - 1;

// The figures are those of the report, which has no utilisation for a trace that was not served.
function figures() {
  const live = `${bytes(shown.peak)} were live, in a heap of ${number(shown.heap)}.`;
  if (shown.utilisation === undefined)
    return shown.lines ? "Not every request was served, so there is no utilisation." :
                         `At most ${live}`;
  const copies = " It has no realloc, so the chart also counts each old block until it is freed.";
  return `Utilisation ${(100 * shown.utilisation).toFixed(1)}%: at most ${live}` +
         (shown.mostLive > shown.peak ? copies : "");
}

function summary() {
  if (shown.fault) return "";
  if (shown.marks.length === 0) return `${figures()} Its start took all of that.`;
  const n = tellingCall();
  const event = shown.isRefused(n) ? "The first refusal" : "The last growth";
  return `${figures()} ${event} is at ${nameOf(n)}. ${reasonAt(n)}`;
}

function showMarks() {
  const centred = shown.markAt(at) - (MARKS_SHOWN >> 1);
  const first = Math.max(0, Math.min(centred, shown.marks.length - MARKS_SHOWN));
  byId("marks").replaceChildren();
  for (const n of shown.marks.slice(first, first + MARKS_SHOWN)) {
    const {free, largest} = shown.stateBefore(n);
    const row = addElement(byId("marks"), "tr", shown.isRefused(n) ? "refused" : "");
    const outcome = shown.isRefused(n) ? "refused" : number(shown.growthAt(n));
    for (const cell of [nameOf(n), askedAt(n), number(free), number(largest.size), outcome])
      addElement(row, "td", "", cell);
    row.classList.toggle("current", n === at);
    row.onclick = () => goTo(n);
  }
}

// Only the list scrolls, and not the page.
function markCall() {
  const list = byId("calls");
  for (const item of list.children) item.classList.toggle("current", item.value === at + 1);
  const item = list.querySelector(".current");
  if (!item) return;
  const lowest = item.offsetTop + item.offsetHeight - list.clientHeight;
  list.scrollTop = Math.min(item.offsetTop, Math.max(list.scrollTop, lowest));
}

function goTo(n) {
  if (shown.count === 0) return;
  at = Math.max(0, Math.min(n, shown.count - 1));
  state = shown.stateAt(at);
  const reason = shown.marks[shown.markAt(at)] === at ? ` ${reasonAt(at)}` : "";
  byId("slider").value = at + 1;
  byId("position").textContent = `${number(at + 1)} of ${number(shown.count)}`;
  byId("moment").textContent = state.after === at ? "after" : "before";
  byId("call").textContent = callAt(at);
  const heap = state.memory.reduce((sum, {start, end}) => sum + end - start, 0);
  const room = shown.is_paged ? `${bytes(heap)} of pages` : `a heap of ${number(heap)}`;
  const isExcess = state.after === at && shown.spelled?.[at + 1];
  const excess = isExcess ? ` That leaves out this call's ${askedAt(at)} bytes.` : "";
  byId("state").textContent =
      `Live: ${bytes(shown.live[state.after] ?? 0)} in ${counted(state.blocks, "block")}` +
      `, in ${room}.${excess}${reason}`;
  byId("pointed").textContent = "";
  markCall();
  moveLine(at);
  map.draw(at, state);
  showMarks();
}

function point(event) {
  const place = Math.max(shown.floor, map.placeUnder(event));
  const hole = state.holes.find(({start, size}) => start <= place && place < start + size);
  let found = hole ? `A hole of ${bytes(hole.size)}.` : "Not part of the heap at this call.";
  shown.eachBlock(state.after, (start, size, block) => {
    if (start <= place && place < start + size)
      found =
          `A block of ${askedAt(block)} ${size === 1 ? "byte" : "bytes"}, from ${nameOf(block)}.`;
  });
  byId("pointed").textContent = found;
}

function listCalls() {
  byId("calls").replaceChildren();
  byId("calls-panel").hidden = !shown.fault || shown.count === 0;
  for (let n = Math.max(0, shown.count - MOST_CALLS_LISTED); shown.fault && n < shown.count; n++) {
    const item = addElement(byId("calls"), "li", "", callAt(n));
    Object.assign(item, {value: n + 1, onclick: () => goTo(n)});
  }
}

function redraw(n) {
  moveLine = drawCurves(byId("curves"), shown);
  goTo(n);
}

function show(index) {
  shown = new HeapHistory(JSON.parse(document.querySelectorAll(".history")[index].textContent));
  map = new HeapMap(byId("map"), shown);
  state = undefined;
  for (const id of ["map", "marks", "call", "state", "position"]) byId(id).replaceChildren();
  showAlert(byId("verdict"), shown.fault);
  byId("summary").textContent = summary();
  byId("mark-count").textContent = counted(shown.marks.length, "call");
  byId("slider").max = shown.count;
  listCalls();
  redraw(shown.fault ? Infinity : tellingCall());
}

const earlierMark = () => shown.marks[shown.markAt(at - 1)] ?? at;
const laterMark = () => shown.marks[shown.markAt(at) + 1] ?? at;

function stepByKey(event) {
  const step = event.shiftKey ? 100 : 1;
  const target = {
    ArrowLeft: at - step,
    ArrowRight: at + step,
    PageUp: earlierMark(),
    PageDown: laterMark(),
    Home: 0,
    End: Infinity,
  }[event.key];
  const isOthers = event.altKey || event.ctrlKey || event.metaKey || event.target === byId("which");
  if (target === undefined || isOthers) return;
  event.preventDefault();
  goTo(target);
}

function seek(event) {
  if (event.type === "pointermove" && event.buttons === 0) return;
  goTo(Math.floor(fractionAcross(byId("curves"), event) * shown.count));
}

document.title = `${title} \u2013 arena`;
byId("title").textContent = title;
for (const name of names) addElement(byId("which"), "option", "", name);
byId("which").onchange = ({target}) => show(target.selectedIndex);
byId("slider").oninput = ({target}) => goTo(target.value - 1);
byId("back").onclick = () => goTo(at - 1);
byId("forward").onclick = () => goTo(at + 1);
byId("earlier").onclick = () => goTo(earlierMark());
byId("later").onclick = () => goTo(laterMark());
byId("curves").onclick = byId("curves").onpointermove = seek;
byId("map").onclick = byId("map").onpointermove = (event) => state && point(event);
addEventListener("keydown", stepByKey);
addEventListener("resize", () => redraw(at));
show(0);
