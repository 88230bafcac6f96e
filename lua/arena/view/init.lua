-- Makes the page that steps through a script.
local files = require("arena.host").files
local json = require("arena.host").json
local trace = require("arena.view.trace")

local SCRIPTS = { "replay", "meaning", "draw", "rows", "bar", "chain", "hex", "chart", "page" }

local here = assert(package.searchpath("arena.view.trace", package.path)):match("^(.*/)")

---What a graded program got wrong.
---@class arena.view.Marks
---@field line? integer
---@field message string
---@field bytes arena.grade.WrongByte[]

---@param script string
---@param edition arena.Edition
---@param title string
---@param marks? arena.view.Marks
---@return string html
return function(script, edition, title, marks)
  local sources = {}
  for i, name in ipairs(SCRIPTS) do
    sources[i] = files.read(here .. name .. ".js")
  end
  local parts = {
    style = files.read(here .. "page.css"),
    about = json({ title = title, edition = edition, marks = marks }),
    steps = "[" .. table.concat(trace(script, edition), ",\n") .. "]",
    code = table.concat(sources, "\n"),
  }
  return (files.read(here .. "page.html"):gsub("{{(%l+)}}", parts))
end
