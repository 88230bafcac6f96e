-- An allocator in C. Its files come in and are built with a driver, and a back end goes out that
-- makes calls in a process of its own. It knows no law, and uses host.
return {
  backend = require("arena.scenario.allocator.c.backend"),
  build = require("arena.scenario.allocator.c.build"),
}
