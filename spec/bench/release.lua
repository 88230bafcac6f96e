-- Builds an earlier release from git, for the benchmarks that compare with it.
local shell = require("spec.support.shell")

local RELEASE = os.getenv("RELEASE") or "1ccceb5" -- 1.2.0

local folder = shell.directory()
local building = "git archive %s | tar -xC %s && env -u MAKEFLAGS make -s -j4 -C %s >/dev/null"
shell.output(building:format(RELEASE, folder, folder))

local paths = "LUA_PATH_5_4='@/lua/?.lua;@/lua/?/init.lua' LUA_CPATH_5_4='@/build/lua/?.so' "
return { tool = folder .. "/arena", lua = paths:gsub("@", folder) .. shell.lua }
