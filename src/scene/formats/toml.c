#include <search.h>
#include <stdlib.h>
#include <string.h>

#include "scene/formats/format.h"
#include "scene/formats/toml_scanner.h"
#include "scene/text.h"

#define DEPTH_MAX 64

/* How a name came to be, which decides what may be added to it later. */
enum definition {
    UNDEFINED,
    BY_LONGER_HEADER, /* a in [a.b] */
    BY_HEADER,        /* a in [a] */
    BY_ARRAY_HEADER,  /* a in [[a]] */
    BY_DOTTED_KEY,    /* a in a.b = 1 */
    BY_VALUE          /* a in a = 1, a = [] or a = {} */
};

struct table {
    size_t id; /* each element of an array of tables has its own */
    size_t depth;
    struct field field;
};

struct name {
    size_t parent_id;
    const char *text;
    enum definition definition;
    struct table table;
};

struct parser {
    struct scanner scanner;
    struct document *document;
    void *names; /* a search tree, so that no file can make look-up slow */
    size_t last_id;
    struct buffer word;
};

static int compare_names(const void *left, const void *right)
{
    const struct name *a = left, *b = right;
    if (a->parent_id != b->parent_id)
        return a->parent_id < b->parent_id ? -1 : 1;
    return strcmp(a->text, b->text);
}

static hadal_status check_depth(const struct parser *parser, size_t depth)
{
    if (depth <= DEPTH_MAX)
        return HADAL_OK;
    return FAIL_AT_LINE(parser->document, parser->scanner.line, "nesting is limited to %d deep",
                        DEPTH_MAX);
}

static void extend_key(char key[KEY_SIZE], const char *more)
{
    strncat(key, more, KEY_SIZE - 1 - strlen(key));
}

/* Reads one name, and finds or makes it in `parent`. */
static hadal_status read_name(struct parser *parser, const struct table *parent, struct name **name)
{
    parser->word.size = 0;
    TRY(scanner_read_name(&parser->scanner, &parser->word));
    if (parser->word.failed)
        return FAIL_MEMORY(parser->document->error);
    const struct name wanted = {.parent_id = parent->id, .text = parser->word.data};
    struct name **found = tfind(&wanted, &parser->names, compare_names);
    if (found) {
        *name = *found;
        return HADAL_OK;
    }
    struct name *made = malloc(sizeof *made + parser->word.size + 1);
    if (!made)
        return FAIL_MEMORY(parser->document->error);
    *made = (struct name){parent->id,
                          memcpy(made + 1, parser->word.data, parser->word.size + 1),
                          UNDEFINED,
                          {++parser->last_id, parent->depth + 1, parent->field}};
    extend_key(made->table.field.key, parent->depth > 0 ? "." : "");
    extend_key(made->table.field.key, made->text);
    if (!tsearch(made, &parser->names, compare_names)) {
        free(made);
        return FAIL_MEMORY(parser->document->error);
    }
    *name = made;
    return HADAL_OK;
}

static hadal_status refuse_repeat(const struct parser *parser, const struct name *name)
{
    struct field again = name->table.field;
    again.line = parser->scanner.line;
    return document_refuse_repeat(parser->document, &again, name->table.field.line);
}

static hadal_status define_table(struct parser *parser, struct name *name,
                                 enum definition definition)
{
    name->definition = definition;
    name->table.field.line = parser->scanner.line;
    TRY(check_depth(parser, name->table.depth));
    return document_add(parser->document, FIELD_TABLE, name->table.field.key, "",
                        parser->scanner.line);
}

static hadal_status read_pair(struct parser *parser, const struct table *table, bool nested);

static hadal_status read_inline_table(struct parser *parser, struct table table)
{
    table.id = ++parser->last_id;
    TRY(check_depth(parser, table.depth));
    TRY(document_add(parser->document, FIELD_TABLE, table.field.key, "", parser->scanner.line));
    if (scanner_accept(&parser->scanner, '}'))
        return HADAL_OK;
    do
        TRY(read_pair(parser, &table, true));
    while (scanner_accept(&parser->scanner, ','));
    return scanner_accept(&parser->scanner, '}') ? HADAL_OK
                                                 : scanner_expected(&parser->scanner, ", or }");
}

/* Appends the items, those of inner arrays too. Tables among them become fields of their own. */
static hadal_status read_array(struct parser *parser, struct table place, struct buffer *items)
{
    struct scanner *scanner = &parser->scanner;
    TRY(check_depth(parser, place.depth));
    place.depth++;
    for (;;) {
        scanner_skip_lines(scanner);
        if (scanner_accept(scanner, ']'))
            return HADAL_OK;
        if (scanner_accept(scanner, '[')) {
            TRY(read_array(parser, place, items));
        } else if (scanner_accept(scanner, '{')) {
            TRY(read_inline_table(parser, place));
        } else {
            buffer_append(items, " ", items->size > 0);
            TRY(scanner_read_value(scanner, true, items));
        }
        scanner_skip_lines(scanner);
        if (!scanner_accept(scanner, ',') && *scanner->next != ']')
            return scanner_expected(scanner, ", or ]");
    }
}

static hadal_status read_value(struct parser *parser, const struct table *place, bool nested)
{
    struct scanner *scanner = &parser->scanner;
    if (!scanner_accept(scanner, '='))
        return scanner_expected(scanner, "= and a value");
    if (scanner_accept(scanner, '{'))
        return read_inline_table(parser, *place);
    struct buffer value = {0};
    const bool is_list = scanner_accept(scanner, '[');
    hadal_status status =
        is_list ? read_array(parser, *place, &value) : scanner_read_value(scanner, nested, &value);
    if (status == HADAL_OK)
        status = value.failed ? (hadal_status)FAIL_MEMORY(parser->document->error)
                              : document_add(parser->document, is_list ? FIELD_LIST : FIELD_VALUE,
                                             place->field.key, value.data ? value.data : "",
                                             place->field.line);
    buffer_clear(&value);
    return status;
}

static hadal_status read_pair(struct parser *parser, const struct table *table, bool nested)
{
    struct name *name;
    TRY(read_name(parser, table, &name));
    while (scanner_accept(&parser->scanner, '.')) {
        if (name->definition == UNDEFINED || name->definition == BY_LONGER_HEADER)
            TRY(define_table(parser, name, BY_DOTTED_KEY));
        else if (name->definition != BY_DOTTED_KEY)
            return refuse_repeat(parser, name);
        TRY(read_name(parser, &name->table, &name));
    }
    if (name->definition != UNDEFINED)
        return refuse_repeat(parser, name);
    name->definition = BY_VALUE;
    name->table.field.line = parser->scanner.line;
    parser->scanner.key = name->table.field.key;
    return read_value(parser, &name->table, nested);
}

/* After the first bracket. Sets `*table` to the table that the header opens. */
static hadal_status read_header(struct parser *parser, const struct table *root,
                                const struct table **table)
{
    struct scanner *scanner = &parser->scanner;
    const bool is_array = scanner_accept(scanner, '[');
    struct name *name;
    TRY(read_name(parser, root, &name));
    while (scanner_accept(scanner, '.')) {
        if (name->definition == UNDEFINED)
            TRY(define_table(parser, name, BY_LONGER_HEADER));
        else if (name->definition == BY_VALUE)
            return refuse_repeat(parser, name);
        TRY(read_name(parser, &name->table, &name));
    }
    if (!scanner_accept(scanner, ']') || (is_array && !scanner_accept(scanner, ']')))
        return scanner_expected(scanner, is_array ? "]]" : "]");
    if (name->definition != UNDEFINED &&
        name->definition != (is_array ? BY_ARRAY_HEADER : BY_LONGER_HEADER))
        return refuse_repeat(parser, name);
    if (is_array)
        name->table.id = ++parser->last_id;
    *table = &name->table;
    return define_table(parser, name, is_array ? BY_ARRAY_HEADER : BY_HEADER);
}

static hadal_status read_lines(struct parser *parser)
{
    struct scanner *scanner = &parser->scanner;
    const struct table root = {0}, *table = &root;
    for (scanner_skip_lines(scanner); *scanner->next; scanner_skip_lines(scanner)) {
        scanner->key = NULL;
        if (scanner_accept(scanner, '['))
            TRY(read_header(parser, &root, &table));
        else
            TRY(read_pair(parser, table, false));
        TRY(scanner_end_line(scanner));
    }
    return HADAL_OK;
}

static void warn_of_control_characters(const char *text, struct document *document)
{
    for (size_t line = 1; *text; line += *text++ == '\n') {
        if (((uint8_t)*text < ' ' && *text != '\t' && *text != '\n') || *text == 0x7F) {
            DOCUMENT_WARN(document, line, "TOML allows this control character only as \\u%04X",
                          (unsigned)*text);
            return;
        }
    }
}

hadal_status toml_parse(const char *text, struct document *document)
{
    struct parser parser = {.scanner = {text, 1, document, NULL}, .document = document};
    warn_of_control_characters(text, document);
    const hadal_status status = read_lines(&parser);
    while (parser.names) {
        struct name *root = *(struct name **)parser.names;
        tdelete(root, &parser.names, compare_names);
        free(root);
    }
    buffer_clear(&parser.word);
    return status;
}
