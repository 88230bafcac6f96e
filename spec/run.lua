-- Starts busted under the Lua that runs this file. The `busted` command may run another version.
require("busted.runner")({ standalone = false })
