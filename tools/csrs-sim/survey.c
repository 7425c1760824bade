#include "tools/csrs-sim/survey.h"
#include "controller-lite/model/json.h"
#include "tools/common/clocks.h"
#include "tools/common/progress.h"
#include "tools/common/view.h"
#include "tools/csrs-sim/flooding.h"
#include "tools/csrs-sim/survey-domain.h"
#include "tools/csrs-sim/usage.h"

static const char *const figure_names[N_FIGURES] = {
    [FIGURE_ROUTING_MS] = "routing_ms",
    [FIGURE_ROUTING_KB] = "routing_kb",
    [FIGURE_PREROUTES] = "preroutes_at_border",
    [FIGURE_BORDER_RULES] = "rules_at_border",
    [FIGURE_INTERIOR_RULES] = "rules_at_interior",
    [FIGURE_PREROUTES_MOVED] = "preroutes_moved",
    [FIGURE_CHOICE_MS] = "choice_ms",
    [FIGURE_ROUTE_DOMAINS] = "route_domains",
    [FIGURE_ROUTE_WAYPOINTS] = "route_waypoints",
};

struct survey {
    const struct survey_plan *plan;
    struct network network;
    struct flooding *flooding;
    struct surveyed *kept;
    size_t n_kept;
    struct json *phases;
};

/* Returns the phase's object. */
static struct json *
flood(struct survey *s, const char *name)
{
    progress_show("%s: flooding adverts", name);

    struct json *phase = json_add_object(s->phases);
    double start = clocks_cpu_ms();
    struct flooding_counts counts = flooding_run(s->flooding);

    json_object_put_string(phase, "phase", name);
    json_put_real(phase, "flooding_ms", clocks_cpu_ms() - start);
    json_put_integer(phase, "messages", counts.messages);
    json_put_integer(phase, "bytes", counts.bytes);
    json_put_integer(phase, "rounds", counts.rounds);
    return phase;
}

static void
put_findings(struct json *phase, const struct findings *findings)
{
    struct json *figures = json_object_create();

    json_put_integer(phase, "domains", findings->n_domains);
    json_put_integer(phase, "routes", findings->n_routes);
    json_put_integer(phase, "routes_moved", findings->n_moved);
    json_put_integer(phase, "routes_missing", findings->n_missing);
    json_object_put(phase, "figures", figures);
    for (int i = 0; i < N_FIGURES; i++) {
        const struct tally *tally = &findings->figures[i];

        if (tally->n) {
            struct json *figure = json_object_create();

            json_put_real(figure, "least", tally->least);
            json_put_real(figure, "mean", tally->sum / tally->n);
            json_put_real(figure, "most", tally->most);
            json_object_put(figures, figure_names[i], figure);
        }
    }
}

/* Those that are kept are spread evenly. */
static bool
keeps(const struct survey *s, size_t i)
{
    const struct lab *lab = s->network.lab;
    const struct lab_link *link = s->plan->link;

    return i * s->plan->n_kept % lab->n_domains < s->plan->n_kept
           || (link
               && (link->ends[0]->domain == &lab->domains[i]
                   || link->ends[1]->domain == &lab->domains[i]));
}

static void
start_up(struct survey *s)
{
    struct json *phase = flood(s, "start");
    struct findings findings = { .n_domains = 0 };

    for (size_t i = 0; i < s->network.lab->n_domains; i++) {
        struct surveyed *domain = &s->kept[s->n_kept];

        progress_count("start: routing in domain", i + 1,
                       s->network.lab->n_domains);
        surveyed_start(domain, &s->network, i, s->plan->n_routes, keeps(s, i),
                       &findings);
        if (keeps(s, i)) {
            s->n_kept++;
        } else {
            surveyed_destroy(domain);
        }
    }
    put_findings(phase, &findings);
}

static void
change_link(struct survey *s, bool up)
{
    struct findings findings = { .n_domains = 0 };

    network_set_link(&s->network, s->plan->link, up);

    struct json *phase = flood(s, up ? "link-up" : "link-down");
    for (size_t i = 0; i < s->n_kept; i++) {
        progress_count(up ? "link-up: routing in domain"
                          : "link-down: routing in domain",
                       i + 1, s->n_kept);
        surveyed_update(&s->kept[i], &findings);
    }
    put_findings(phase, &findings);
}

static void
run_phases(struct survey *s, struct json *reply)
{
    const struct lab *lab = s->network.lab;
    const struct lab_link *link = s->plan->link;
    struct json *ends = json_put_array(reply, "link");

    s->phases = json_put_array(reply, "phases");
    s->flooding = flooding_create(&s->network);
    s->kept = xmalloc(lab->n_domains * sizeof *s->kept);
    start_up(s);
    if (link) {
        json_array_add(ends, json_string_create(link->ends[0]->name));
        json_array_add(ends, json_string_create(link->ends[1]->name));
        change_link(s, false);
        change_link(s, true);
    }

    json_put_integer(reply, "domains", lab->n_domains);
    json_put_integer(reply, "switches", shash_count(&lab->switches_by_name));
    json_put_integer(reply, "links", lab->n_links);
    json_put_integer(reply, "sessions", flooding_n_sessions(s->flooding));
    json_put_real(reply, "cpu_s", clocks_cpu_ms() / 1000);
    json_put_real(reply, "peak_resident_mb",
                  usage_peak_resident_bytes() / 1e6);

    for (size_t i = 0; i < s->n_kept; i++) {
        surveyed_destroy(&s->kept[i]);
    }
    free(s->kept);
    flooding_destroy(s->flooding);
}

char *
survey_run(const struct lab *lab, const struct survey_plan *plan,
           struct json *reply)
{
    progress_show("making %zu domains", lab->n_domains);

    struct survey s = { .plan = plan };
    char *error = network_init(&s.network, lab);

    if (!error) {
        run_phases(&s, reply);
    }
    network_destroy(&s.network);
    progress_wipe();
    return error;
}

static const struct json *
member(const struct json *object, const char *key)
{
    return shash_find_data(json_object(object), key);
}

static void
add_figures(struct text_table *table, const struct json *phase)
{
    static const char *const keys[] = { "least", "mean", "most" };

    for (int i = 0; i < N_FIGURES; i++) {
        const struct json *figure =
            member(member(phase, "figures"), figure_names[i]);

        if (figure) {
            text_table_add_cell(table, "%s",
                                json_string(member(phase, "phase")));
            text_table_add_cell(table, "%s", figure_names[i]);
        }
        for (size_t j = 0; figure && j < ARRAY_SIZE(keys); j++) {
            text_table_add_cell(table, "%.2f",
                                json_real(member(figure, keys[j])));
        }
    }
}

void
survey_view(const struct json *reply)
{
    const struct json_array *phases = json_array(member(reply, "phases"));
    struct text_table *table = text_table_create_headed(
        HEADINGS("PHASE", "FIGURE", "LEAST", "MEAN", "MOST"), 2);

    view_record(reply, FIELDS(NUMBER("domains", "domains"),
                              NUMBER("switches", "switches"),
                              NUMBER("links", "links"),
                              NUMBER("sessions", "sessions"),
                              TEXT("link", "link that fails"),
                              MEASURE("cpu_s", "CPU time of this run, s"),
                              MEASURE("peak_resident_mb", "its memory, MB")));
    view_further_table(
        reply, "phases",
        FIELDS(TEXT("phase", "PHASE"), NUMBER("messages", "MESSAGES"),
               NUMBER("bytes", "BYTES"), NUMBER("rounds", "ROUNDS"),
               MEASURE("flooding_ms", "FLOODING ms"),
               NUMBER("domains", "DOMAINS"), NUMBER("routes", "ROUTES"),
               NUMBER("routes_moved", "MOVED"),
               NUMBER("routes_missing", "MISSING")));

    for (size_t i = 0; i < phases->n; i++) {
        add_figures(table, phases->elems[i]);
    }
    putchar('\n');
    text_table_print(table);
    text_table_destroy(table);
}
