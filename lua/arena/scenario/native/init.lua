-- An allocator in C. Its files come in and are built with a driver, and its audit gives a verdict,
-- which is told as text, fields or a program. It uses subject, shrink, draw and host.
local build = require("arena.scenario.native.build")

return {
  audit = require("arena.scenario.native.audit"),
  build = build.build,
  is = build.is,
  telling = require("arena.scenario.native.telling"),
}
