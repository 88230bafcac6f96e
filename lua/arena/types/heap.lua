---@meta arena.heap
-- Declarations of the C module `arena.heap`, for editors. Never loaded.

---@alias arena.heap.Pointer integer An offset from the heap's first byte.

---@alias arena.heap.PointerType
---| "null" | "heap_corrupted" | "control_block" | "inside_fences"
---| "inside_data_block" | "unallocated" | "valid"

---@class arena.heap.Block
---@field pointer arena.heap.Pointer
---@field size integer 0 if the header is hit.
---@field file? string
---@field line? integer
---@field front_fence_hit boolean
---@field rear_fence_hit boolean
---@field header_hit boolean

---@class arena.heap.Stats
---@field reserved_bytes integer
---@field blocks integer
---@field used_bytes integer
---@field bad_frees integer

---@alias arena.heap.Malloc fun(size: integer): arena.heap.Pointer?, string?
---@alias arena.heap.Calloc fun(number: integer, size: integer): arena.heap.Pointer?, string?
---@alias arena.heap.Realloc fun(p: integer?, size: integer): arena.heap.Pointer?, string?

---The `_aligned` forms give multiples of 4096. The `_debug` forms record the caller.
---@class arena.heap
---@field malloc arena.heap.Malloc
---@field malloc_aligned arena.heap.Malloc
---@field malloc_debug arena.heap.Malloc
---@field malloc_aligned_debug arena.heap.Malloc
---@field calloc arena.heap.Calloc
---@field calloc_aligned arena.heap.Calloc
---@field calloc_debug arena.heap.Calloc
---@field calloc_aligned_debug arena.heap.Calloc
---@field realloc arena.heap.Realloc
---@field realloc_aligned arena.heap.Realloc
---@field realloc_debug arena.heap.Realloc
---@field realloc_aligned_debug arena.heap.Realloc
local heap = {}

---@return true?, string? message
function heap.setup() end

function heap.clean() end

---@param p? arena.heap.Pointer
function heap.free(p) end

---Reads anywhere in the heap's memory, fences and headers too.
---@param p arena.heap.Pointer
---@param length integer
---@return string
function heap.read(p, length) end

---Writes anywhere in the heap's memory, fences and headers too.
---@param p arena.heap.Pointer
---@param bytes string
function heap.write(p, bytes) end

---@return 0|1|2|3 verdict Sound, a fence hit, not set up, a header hit.
function heap.validate() end

---@param p? arena.heap.Pointer
---@return arena.heap.PointerType
function heap.pointer_type(p) end

---@return integer
function heap.largest_used_block_size() end

---@param p arena.heap.Pointer
---@return arena.heap.Block?, string? message
function heap.block(p) end

---@return fun(): arena.heap.Block?
function heap.blocks() end

---@return arena.heap.Stats
function heap.stats() end

---@return string text, integer findings
function heap.report() end

---@param enabled boolean
function heap.set_full_checks(enabled) end

---@param bytes? integer Nothing lifts the limit.
function heap.set_limit(bytes) end

return heap
