/* Says which hosts reach which. */

#include <stdlib.h>
#include "openvswitch/dynamic-string.h"
#include "openvswitch/json.h"
#include "timeval.h"
#include "tools/common/view.h"
#include "tools/csrs-lab/commands.h"
#include "tools/csrs-lab/limits.h"
#include "tools/csrs-lab/store.h"
#include "tools/csrs-lab/sweep.h"
#include "util.h"

typedef bool pair_test_func(const struct sweep_pair *);

static bool
has_failed(const struct sweep_pair *pair)
{
    return pair->tries && !pair->answered;
}

static bool
needed_retry(const struct sweep_pair *pair)
{
    return pair->tries > 1 && pair->answered;
}

/* For scripts. */

static struct json *
pairs_to_json(const struct sweep *sweep, pair_test_func *test)
{
    struct json *array = json_array_create_empty();

    for (size_t from = 0; from < sweep->n_hosts; from++) {
        for (size_t to = 0; to < sweep->n_hosts; to++) {
            const struct sweep_pair *pair = sweep_pair(sweep, from, to);

            if (!test(pair)) {
                continue;
            }

            struct json *object = json_object_create();
            json_object_put_string(object, "from", sweep->hosts[from]->name);
            json_object_put_string(object, "to", sweep->hosts[to]->name);
            json_object_put(object, "tries", json_integer_create(pair->tries));
            if (pair->send_error) {
                json_object_put_string(object, "error",
                                       ovs_strerror(pair->send_error));
            }
            json_array_add(array, object);
        }
    }
    return array;
}

static void
print_json(const struct sweep *sweep, long long int elapsed_ms)
{
    struct json *all = json_object_create();

    json_object_put(all, "hosts", json_integer_create(sweep->n_hosts));
    json_object_put(all, "pairs", json_integer_create(sweep->n_pairs));
    json_object_put(all, "answered", json_integer_create(sweep->n_answered));
    json_object_put(all, "pings", json_integer_create(sweep->n_pings));
    json_object_put(all, "elapsed_ms", json_integer_create(elapsed_ms));
    json_object_put(all, "retried", pairs_to_json(sweep, needed_retry));
    json_object_put(all, "failed", pairs_to_json(sweep, has_failed));
    view_json(all);
    json_destroy(all);
}

/* For people. */

/* Prints a line for each host that has such pairs.  Returns how many pairs. */
static size_t
print_pairs(const struct sweep *sweep, pair_test_func *test, const char *verb)
{
    struct ds names = DS_EMPTY_INITIALIZER;
    size_t n = 0;

    for (size_t from = 0; from < sweep->n_hosts; from++) {
        int send_error = 0;

        ds_clear(&names);
        for (size_t to = 0; to < sweep->n_hosts; to++) {
            const struct sweep_pair *pair = sweep_pair(sweep, from, to);

            if (test(pair)) {
                ds_put_format(&names, " %s", sweep->hosts[to]->name);
                send_error = send_error ? send_error : pair->send_error;
                n++;
            }
        }
        if (send_error) {
            ds_put_format(&names, " (cannot send: %s)",
                          ovs_strerror(send_error));
        }
        if (names.length) {
            printf("%s %s%s\n", sweep->hosts[from]->name, verb,
                   ds_cstr(&names));
        }
    }
    ds_destroy(&names);
    return n;
}

static void
print_text(const struct sweep *sweep, long long int elapsed_ms)
{
    size_t n_retried = print_pairs(sweep, needed_retry, "had to retry");

    print_pairs(sweep, has_failed, "has no answer from");
    printf("%" PRIuSIZE " of %" PRIuSIZE " pairs answered in %.1f s",
           sweep->n_answered, sweep->n_pairs, (double) elapsed_ms / 1000);
    if (n_retried) {
        printf(", %" PRIuSIZE " of them after a retry", n_retried);
    }
    putchar('\n');
}

char *
lab_ping_all(const struct plan *plan, int tries, int wait_s, bool json)
{
    if (shash_count(&plan->lab->hosts_by_name) < 2) {
        return xasprintf("lab %s has fewer than two hosts", plan->name);
    }

    long long int start = time_msec();
    char *error = store_join(plan);
    struct sweep sweep;

    if (error) {
        return error;
    }

    limits_allow_many_files();
    limits_warn(plan);
    error = sweep_run(&sweep, plan, tries, wait_s * 1000);
    if (!error) {
        (json ? print_json : print_text)(&sweep, time_msec() - start);
        fflush(stdout);
    }
    if (!error && sweep.n_answered < sweep.n_pairs) {
        error = xasprintf("%" PRIuSIZE " of %" PRIuSIZE " pairs failed",
                          sweep.n_pairs - sweep.n_answered, sweep.n_pairs);
    }
    sweep_destroy(&sweep);
    return error;
}
