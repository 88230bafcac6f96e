-- A command line comes in, and the words for its memory bugs go out. It uses host, and the library
-- that src/guard builds.
return {
  report = require("arena.guard.report"),
  run = require("arena.guard.run"),
}
