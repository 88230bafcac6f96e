/* What a record's functions share with declare.c, which makes them. */
#ifndef LUA_RECORD_H
#define LUA_RECORD_H

#include "binding.h"
#include "value.h"

typedef struct {
    const handle *arena;
    uint32_t record_size;
    uint32_t number; /* of a named record in the arena's schema; otherwise 0 */
    uint32_t offset;
    uint32_t items; /* of a list; otherwise 0 */
    value_type type;
} field;

/* A getter or a setter has the first two upvalues, with its own field. The record's other functions
 * have all four, with any one of its fields. */
#define FIELD lua_upvalueindex(1)
#define KEPT_ARENA lua_upvalueindex(2)
#define FIELDS_BY_NAME lua_upvalueindex(3)
#define FIELD_COUNT lua_upvalueindex(4)

lua_CFunction getter_for(const field *f);
lua_CFunction setter_for(const field *f);

extern const luaL_Reg record_functions[];

#endif
