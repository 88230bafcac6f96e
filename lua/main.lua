#!/usr/bin/env lua5.4
-- Installed as `arena`. Prefers the modules that were built or installed along with it.

---@param program string
---@return boolean found
local function use_modules_beside(program)
  local here = program:match("^(.*)/") or "."
  local layouts = { ["/lua"] = "/build/lua", ["/../share/lua/5.4"] = "/../lib/lua/5.4" }
  for sources, libraries in pairs(layouts) do
    local path = here .. sources .. "/?.lua;" .. here .. sources .. "/?/init.lua"
    if package.searchpath("arena.tool", path) then
      package.path = path .. ";" .. package.path
      package.cpath = here .. libraries .. "/?.so;" .. package.cpath
      return true
    end
  end
  return false
end

---@param path string
---@return string
local function follow_links(path)
  local readlink <close> = assert(io.popen("readlink -f '" .. path:gsub("'", [['\'']]) .. "'"))
  return readlink:read("l") or path
end

if not (use_modules_beside(arg[0]) or package.searchpath("arena.tool", package.path)) then
  use_modules_beside(follow_links(arg[0]))
end

os.exit(require("arena.tool").main(arg), true)
