-- Makes the pages that step through a script, and through what an allocator did to its heap.
local files = require("arena.host").files
local json = require("arena.host").json
local trace = require("arena.view.trace")

local SCRIPTS = { "replay", "meaning", "draw", "rows", "bar", "chain", "hex", "chart", "page" }
local HEAP_SCRIPTS = { "draw", "history", "curves", "map", "heap" }

local here = assert(package.searchpath("arena.view.trace", package.path)):match("^(.*/)")

---@param page string The name of its body's HTML and of its CSS.
---@param scripts string[]
---@param parts table<string, string>
---@return string html
local function assemble(page, scripts, parts)
  local sources = {}
  for i, name in ipairs(scripts) do
    sources[i] = files.read(here .. name .. ".js")
  end
  parts.style = files.read(here .. "base.css") .. files.read(here .. page .. ".css")
  parts.code = table.concat(sources, "\n")
  parts.body = files.read(here .. page .. ".html"):gsub("{{(%l+)}}", parts)
  return (files.read(here .. "frame.html"):gsub("{{(%l+)}}", parts))
end

local view = {}

---What a graded program got wrong.
---@class arena.view.Marks
---@field cause? integer The line at fault.
---@field line? integer Where that shows.
---@field back? string The address of the report that this page belongs to.
---@field message string
---@field bytes arena.grade.WrongByte[]

---@param script string
---@param edition arena.Edition
---@param title string
---@param marks? arena.view.Marks
---@return string html
function view.script(script, edition, title, marks)
  return assemble("page", SCRIPTS, {
    about = json({ title = title, edition = edition, marks = marks }),
    steps = "[" .. table.concat(trace(script, edition), ",\n") .. "]",
  })
end

---Each history has an element of its own, so that the page parses only the one that it shows.
---@param histories arena.scenario.History[]
---@param title string
---@return string html
function view.heap(histories, title)
  local names, elements = {}, {}
  for i, history in ipairs(histories) do
    names[i] = history.name
    elements[i] = '<script class="history" type="application/json">' .. json(history) .. "</script>"
  end
  return assemble("heap", HEAP_SCRIPTS, {
    about = json({ title = title, names = names }),
    histories = table.concat(elements, "\n"),
  })
end

return view
