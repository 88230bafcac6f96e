-- arena view
local arguments = require("arena.tool.arguments")
local files = require("arena.host").files
local page = require("arena.view").script

---@type arena.tool.Verb
local view = {
  name = "view",
  operand = "SCRIPT",
  about = [[
Writes one self-contained web page that steps through SCRIPT (- is standard input).
Limits: an arena of 4 MiB, 10,000 commands, and a page of 32 MiB.
]],
  examples = { "script.txt -o page.html", "script.txt --edition 2017 -o page.html" },
  flags = {
    arguments.edition_flag("default: classic"),
    { name = "output", short = "-o", value = "FILE", help = "the page; - is standard output" },
  },
}

function view.run(given)
  if not given.output then
    arguments.reject(view, "-o FILE is missing")
  end
  local script = given.operands[1]
  files.protect(given.output, script)
  local title = script == "-" and "standard input" or script:match("[^/]*$")
  files.write(given.output, page(files.read(script), given.edition or "classic", title))
end

return view
