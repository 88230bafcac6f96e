-- Holds a user's own allocator to the laws. One in Lua gives a stage for `check`. C files give a
-- native subject, and its audit gives a verdict. A trial and its laws serve both, each through a
-- port of its own. It uses shrink, draw and host.
return {
  audit = require("arena.scenario.subject.audit"),
  lua_stage = require("arena.scenario.subject.lua_stage"),
  native = require("arena.scenario.subject.native"),
  telling = require("arena.scenario.subject.telling"),
}
