-- Makes cases and plays them on the core: a profile and a seed come in, and a case, its script
-- and its world go out. It uses the core, engine and host.
return {
  Random = require("arena.scenario.draw.random"),
  World = require("arena.scenario.draw.world"),
  actions = require("arena.scenario.draw.actions"),
  generate = require("arena.scenario.draw.generate"),
  parse = require("arena.scenario.draw.parse"),
  player = require("arena.scenario.draw.player"),
  profiles = require("arena.scenario.draw.profiles"),
  sizes = require("arena.scenario.draw.sizes"),
}
