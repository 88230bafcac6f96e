-- arena view
local arguments = require("arena.tool.arguments")
local files = require("arena.host.files")
local page = require("arena.view")

---@type arena.tool.Verb
local view = {
  name = "view",
  operand = "SCRIPT",
  about = [[
Writes one self-contained web page that steps through SCRIPT (- is standard input).
Limits: an arena of 4 MiB, 10,000 commands, and a page of 32 MiB.
]],
  flags = {
    arguments.edition_flag("default: classic"),
    { name = "output", short = "-o", value = "FILE", help = "the page; - is standard output" },
  },
}

function view.run(given)
  if not given.output then
    arguments.reject(view, "-o FILE is missing")
  end
  files.protect(given.output, given.operand)
  local title = given.operand == "-" and "standard input" or given.operand:match("[^/]*$")
  files.write(given.output, page(files.read(given.operand), given.edition or "classic", title))
end

return view
