-- Holds a user's own allocator to the laws. A trial plays a case through a port, and raises the law
-- that breaks. An allocator in Lua gives a stage for `check`. It uses draw and host.
return {
  Coverage = require("arena.scenario.subject.coverage"),
  Trial = require("arena.scenario.subject.trial"),
  laws = require("arena.scenario.subject.laws"),
  lua_stage = require("arena.scenario.subject.lua_stage"),
}
