std = "lua54"
max_line_length = 100
include_files = { "lua", "spec", "examples", "rockspec", ".busted", ".luacheckrc" }
files["**/*_spec.lua"] = { std = "+busted" }
files["lua/arena/types"] = { unused_args = false } -- declarations have no bodies
