#!/usr/bin/env lua5.4
-- The `arena` command. Building or installing it rewrites the first line, and these two folders.
local MODULES = ""
local LIBRARIES = ""

---@param modules string
---@param libraries string
---@return boolean found
local function use(modules, libraries)
  local path = modules .. "/?.lua;" .. modules .. "/?/init.lua"
  local found = modules ~= "" and package.searchpath("arena.tool", path) ~= nil
  if found then
    package.path = path .. ";" .. package.path
    package.cpath = libraries .. "/?.so;" .. package.cpath
  end
  return found
end

---For a checkout, and for an installation that was moved.
---@param program string
---@return boolean found
local function use_modules_beside(program)
  local here, version = program:match("^(.*)/") or ".", _VERSION:sub(5)
  return use(here .. "/lua", here .. "/build/lua")
    or use(here .. "/../share/lua/" .. version, here .. "/../lib/lua/" .. version)
end

---@param path string
---@return string
local function follow_links(path)
  local readlink <close> = assert(io.popen("readlink -f '" .. path:gsub("'", [['\'']]) .. "'"))
  return readlink:read("l") or path
end

-- Otherwise the modules are on Lua's own path, as a rock's are.
local _ = use(MODULES, LIBRARIES) or use_modules_beside(follow_links(arg[0]))

os.exit(require("arena.tool").main(arg), true)
