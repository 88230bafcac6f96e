// Sorts and filters the class's table. Without this the page is still whole.
const table = document.getElementById('class');
const rows = [...table.tBodies[0].rows];
const filter = document.getElementById('filter');
const faults = [...document.querySelectorAll('.shared button')];

// The letters that Unicode does not split into a plain one and a mark, and the apostrophe's twins.
const FOLDED = {
  'ł': 'l',
  'ø': 'o',
  'đ': 'd',
  'ð': 'd',
  'ħ': 'h',
  'ı': 'i',
  'ß': 'ss',
  'æ': 'ae',
  'œ': 'oe',
  'þ': 'th',
  '‘': '\'',
  '’': '\'',
  'ʼ': '\''
};

/** So that "stefan" finds "Ștefan". */
function plain(text) {
  const bare = text.toLowerCase().normalize('NFD').replace(/\p{M}/gu, '');
  return [...bare].map((letter) => FOLDED[letter] ?? letter).join('');
}

/** Keeps the view in the history, for when Back loads the page anew. */
function remember(changes) {
  history.replaceState({...history.state, ...changes}, '');
}

function show() {
  const words = plain(filter.value).split(/\s+/);
  const fault = faults.findIndex((button) => button.ariaPressed === 'true') + 1;
  remember({filter: filter.value, fault});
  for (const row of rows) {
    const text = plain([...row.cells].map((cell) => cell.textContent).join(' '));
    const hasFault = fault === 0 || row.dataset.faults.split(' ').includes(String(fault));
    row.hidden = !hasFault || !words.every((word) => text.includes(word));
  }
  const count = rows.filter((row) => !row.hidden).length;
  document.getElementById('count').textContent = `${count} of ${rows.length} shown`;
}

function sortBy(heading, sign = heading.ariaSort === 'ascending' ? -1 : 1) {
  remember({column: heading.cellIndex, sign});
  const text = (row) => row.cells[heading.cellIndex].textContent.trim();
  const order = (a, b) => (a - b) || a.localeCompare(b, undefined, {numeric: true});
  for (const other of heading.parentNode.cells) other.ariaSort = null;
  heading.ariaSort = sign > 0 ? 'ascending' : 'descending';
  table.tBodies[0].append(...rows.sort((a, b) => sign * order(text(a), text(b))));
}

for (const heading of table.tHead.rows[0].cells) heading.onclick = () => sortBy(heading);
for (const button of faults) {
  button.onclick = () => {
    for (const other of faults)
      other.ariaPressed = other === button && other.ariaPressed !== 'true';
    show();
  };
}
filter.oninput = show;

const earlier = history.state ?? {};
filter.value = earlier.filter ?? '';
if (earlier.fault) faults[earlier.fault - 1].ariaPressed = true;
if (earlier.sign) sortBy(table.tHead.rows[0].cells[earlier.column], earlier.sign);
show();
