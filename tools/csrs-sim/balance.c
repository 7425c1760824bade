#include "tools/csrs-sim/balance.h"
#include <stdio.h>
#include "controller-lite/model/json.h"
#include "tools/common/completion.h"
#include "tools/common/view.h"
#include "tools/csrs-sim/balance-file.h"
#include "util.h"

static const char *opt_algorithm = "gain";

const struct command_option sim_balance_options[] = {
    { "algorithm", "A", "ci, di, ncm, lcm, spcm, dm or gain (the default)",
      &opt_algorithm },
    { 0 },
};

static const char *const *
algorithm_names(void)
{
    static const char *names[BALANCE_N_ALGORITHMS + 1];

    for (size_t i = 0; i < BALANCE_N_ALGORITHMS; i++) {
        names[i] = balance_algorithms[i]->name;
    }
    return names;
}

void
sim_balance_complete(struct completion *c)
{
    if (completion_is_option(c, "algorithm")) {
        completion_offer_all(c, algorithm_names());
    }
}

static struct json *
controller_to_json(const struct balance_controller *c)
{
    struct json *json = json_object_create();

    json_put_integer(json, "switches", c->n_switches);
    json_put_real(json, "load", c->load);
    json_put_real(json, "share", c->share);
    json_put_real(json, "limit", c->limit);
    return json;
}

static void
print_json(const struct balance *b, const struct balance_algorithm *algorithm)
{
    struct json *json = json_object_create();
    struct json *masters = json_array_create_empty();
    struct json *controllers = json_array_create_empty();

    for (size_t i = 0; i < b->n_switches; i++) {
        json_array_add(masters, json_integer_create(b->switches[i].master));
    }
    for (size_t i = 0; i < b->n_controllers; i++) {
        json_array_add(controllers, controller_to_json(&b->controllers[i]));
    }
    json_object_put_string(json, "algorithm", algorithm->name);
    json_object_put(json, "masters", masters);
    json_object_put(json, "controllers", controllers);
    json_put_integer(json, "moves", balance_moves(b));
    json_put_real(json, "sigma", balance_sigma(b, algorithm));
    json_put_real(json, "value", balance_value(b));
    view_json(json);
    json_destroy(json);
}

/* A table of numbers, after an empty line.  'headings' ends in a null. */
static struct text_table *
begin_table(const char *const headings[])
{
    putchar('\n');
    return text_table_create_headed(headings, 0);
}

static void
print_controllers(const struct balance *b)
{
    struct text_table *table = begin_table(
        HEADINGS("CONTROLLER", "SWITCHES", "LOAD", "SHARE", "LIMIT"));

    for (size_t i = 0; i < b->n_controllers; i++) {
        const struct balance_controller *c = &b->controllers[i];

        text_table_add_cell(table, "%zu", i);
        text_table_add_cell(table, "%zu", c->n_switches);
        text_table_add_cell(table, "%g", c->load);
        text_table_add_cell(table, "%g", c->share);
        text_table_add_cell(table, "%g", c->limit);
    }
    text_table_print(table);
    text_table_destroy(table);
}

static void
print_changes(const struct balance *b)
{
    struct text_table *table = NULL;

    for (size_t i = 0; i < b->n_switches; i++) {
        const struct balance_switch *s = &b->switches[i];

        if (s->master == s->former) {
            continue;
        }
        if (!table) {
            table = begin_table(HEADINGS("SWITCH", "WEIGHT", "FROM", "TO"));
        }
        text_table_add_cell(table, "%zu", i);
        text_table_add_cell(table, "%g", s->weight);
        if (s->former == BALANCE_NOBODY) {
            text_table_add_cell(table, "-");
        } else {
            text_table_add_cell(table, "%d", s->former);
        }
        text_table_add_cell(table, "%d", s->master);
    }
    if (table) {
        text_table_print(table);
        text_table_destroy(table);
    }
}

static void
print_text(const struct balance *b, const struct balance_algorithm *algorithm)
{
    size_t moves = balance_moves(b);

    printf("%s: %zu move%s, sigma %g, value %g\n", algorithm->name, moves,
           moves == 1 ? "" : "s", balance_sigma(b, algorithm),
           balance_value(b));
    print_controllers(b);
    print_changes(b);
}

int
sim_balance(const struct command *command, int argc OVS_UNUSED, char *argv[])
{
    const struct balance_algorithm *algorithm =
        balance_algorithms[command_keyword_option("algorithm", opt_algorithm,
                                                  algorithm_names())];
    const char *const *opt_json = command->aux;
    struct balance *b;

    char *error = balance_file_read(argv[0], algorithm, &b);
    if (!error) {
        balance_round(b, algorithm);
        (*opt_json ? print_json : print_text)(b, algorithm);
        balance_destroy(b);
    }
    return command_status(error);
}
