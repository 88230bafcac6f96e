// Connects the controls to the panels.

const {title, edition, marks} = JSON.parse(byId("about").textContent);
const steps = JSON.parse(byId("steps").textContent);
const replay = new Replay(steps, edition);
const wrongBytes = new Map(marks?.bytes.map(({index, found}) => [index, found]));

// Wrong bytes are left by the line at fault, and a later DUMP may be what shows them.
const blamed = marks?.cause ?? marks?.line;
const isMarkedStep = (step) => step.line === blamed || step.line === marks?.line;
const roleOf = (step) => (step.line === blamed ? "at fault" : "shows it");
const foundAt = (index) => (isMarkedStep(replay.step) ? wrongBytes.get(index) : undefined);

const hex = new Hex(byId("hex"), byId("meaning"), replay, foundAt);
const chart = new Chart(byId("chart"), steps);
const script = new Rows(byId("script"), (row, n) => {
  addElement(row, "span", "number", steps[n].line);
  row.append(steps[n].text);
  row.classList.toggle("current", n === replay.at);
  row.classList.toggle("refused", steps[n].error !== undefined);
  if (isMarkedStep(steps[n])) addElement(row, "span", "role", roleOf(steps[n]));
  row.onclick = () => goTo(n);
});

function summaryOf({size, stats}) {
  if (size === undefined) return "none is open";
  const parts =
      stats ? [counted(stats[0], "block"), counted(stats[1], "gap")] : ["the chain is broken"];
  return [counted(size, "byte"), ...parts].join(" \u00B7 ");
}

function readingOf(step) {
  const percent = (value) => (value === undefined ? "\u2013" : `${Math.trunc(value)}%`);
  const [use, fragmentation] = [useOf(step), fragmentationOf(step)].map(percent);
  const why =
      fragmentationOf(step) < 0 ? ": it is (gaps \u2212 1) / blocks, and there is no gap" : "";
  return `use (solid) ${use} \u00B7 fragmentation (dashed) ${fragmentation}${why}`;
}

function showTexts(step) {
  const omitted = step.omitted ? `\u2026 and ${counted(step.omitted, "more byte")}` : "";
  byId("position").textContent = `${replay.at + 1} of ${steps.length}`;
  byId("command").textContent = step.text;
  byId("output").textContent = (step.output ?? "") + omitted;
  byId("output").classList.toggle("dump", /^[0-9A-F]{8}\t/m.test(step.output ?? ""));
  byId("summary").textContent = summaryOf(step);
  byId("reading").textContent = readingOf(step);
  showAlert(byId("error"), step.error);
  showAlert(byId("fault"), step.fault?.message);
}

function lookAt(index) {
  hex.point(index);
  drawBar(byId("bar"), replay, drawChain(byId("chain"), replay, hex.cursor, lookAt));
}

function goTo(n) {
  replay.goTo(Math.max(0, Math.min(n, steps.length - 1)));
  byId("slider").value = replay.at + 1;
  showTexts(replay.step);
  script.show(steps.length, replay.at);
  chart.mark(replay.at);
  const wrong = isMarkedStep(replay.step) ? marks.bytes[0]?.index : undefined;
  lookAt(wrong ?? replay.centreOfChange() ?? hex.cursor);
}

function stepByKey(event) {
  const moves =
      {ArrowLeft: -1, ArrowUp: -1, ArrowRight: 1, ArrowDown: 1, Home: -Infinity, End: Infinity};
  if (!(event.key in moves) || event.altKey || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  goTo(replay.at + moves[event.key]);
}

// page.html#12 opens at line 12.
function firstStep() {
  const line = Number(location.hash.slice(1)) || (blamed ?? 0);
  return lastAtMost(steps.length, (n) => steps[n].line, line);
}

function redraw(n) {
  chart.draw();
  goTo(n);
}

document.title = `${title} \u2013 arena`;
byId("title").textContent = title;
byId("edition").textContent = `${edition} edition`;
showAlert(byId("verdict"), marks?.message);
byId("wrong-key").hidden = wrongBytes.size === 0;
byId("return").hidden = marks?.back === undefined;
if (marks?.back) byId("return").firstChild.href = marks.back;
byId("slider").max = steps.length;
byId("slider").oninput = ({target}) => goTo(target.value - 1);
byId("back").onclick = () => goTo(replay.at - 1);
byId("forward").onclick = () => goTo(replay.at + 1);
byId("chart").onclick = (event) =>
    goTo(Math.floor(fractionAcross(chart.svg, event) * steps.length));
byId("bar").onclick = (event) => lookAt(Math.floor(fractionAcross(byId("bar"), event) * hex.size));
addEventListener("keydown", stepByKey);
addEventListener("hashchange", () => goTo(firstStep()));
addEventListener("resize", () => redraw(replay.at));
redraw(firstStep());
