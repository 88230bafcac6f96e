std = "lua54"
max_line_length = 100
include_files = { "**/*.lua", "rockspec/*", ".busted", ".luacheckrc" }
exclude_files = { "build" }
files["**/*_spec.lua"] = { std = "+busted" }
files["lua/arena/types"] = { unused = false } -- declarations have no bodies
