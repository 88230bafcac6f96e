-- Writes values in other programs' notations, the same on every run. It uses no other folder.
return {
  json = require("arena.host.notation.json"),
  keys = require("arena.host.notation.keys"),
  literal = require("arena.host.notation.literal"),
}
