#include "controller-lite/config/settings.h"
#include "controller-lite/config/units.h"
#include "controller-lite/config/yaml-doc.h"
#include "openvswitch/json.h"
#include "util.h"

const char *const forwarding_names[] = {
    [FORWARDING_SOURCE_ROUTE] = "source-route",
    [FORWARDING_HOP_BY_HOP] = "hop-by-hop",
    NULL,
};

const char *const policy_names[] = {
    [POLICY_SHORTEST] = "shortest",     [POLICY_ROUND_ROBIN] = "round-robin",
    [POLICY_LEAST_LOAD] = "least-load", [POLICY_MULTIPATH] = "multipath",
    [POLICY_COMPOSITE] = "composite",   NULL,
};

const char *const load_source_names[] = {
    [LOAD_ADVERTISED] = "advertised",
    [LOAD_INQUIRY] = "inquiry",
    NULL,
};

static const char *const weights_names[] = {
    [WEIGHTS_INVERSE] = "inverse",
    [WEIGHTS_COMPLEMENT] = "complement",
    NULL,
};

static bool
is_one_of(const struct ynode *node, const char *const words[])
{
    for (; node && node->text && *words; words++) {
        if (!strcasecmp(node->text, *words)) {
            return true;
        }
    }
    return false;
}

/* Programs that rewrite YAML turn "off" into "false" or "no". */
bool
settings_is_off(const struct ynode *node)
{
    return is_one_of(node, YKEYS("off", "false", "no"));
}

static bool
is_on(const struct ynode *node)
{
    return is_one_of(node, YKEYS("on", "true", "yes"));
}

static bool
wants_tls(const struct ynode *tls)
{
    return tls && !settings_is_off(tls);
}

static void
check_lab_tls(const struct ynode *tls)
{
    if (wants_tls(tls) && !is_on(tls)) {
        ynode_fail(tls, "write true or false; a lab makes its own "
                        "certificates");
    }
}

static int
read_keyword(const struct ynode *map, const char *key,
             const char *const words[], int value)
{
    ynode_keyword(ynode_get(map, key), words, &value);
    return value;
}

static int
read_seconds(const struct ynode *map, const char *key, int min, int max,
             int value)
{
    ynode_seconds(ynode_get(map, key), min, max, &value);
    return value;
}

/* The sign is required, since a bare 1 could be all or next to nothing. */
static void
read_percent(const struct ynode *node, int *percent)
{
    const char *text = ynode_string(node);
    if (!text) {
        return;
    }

    size_t n_digits = strspn(text, "0123456789");
    char *digits = xmemdup0(text, n_digits);
    if (!n_digits
        || strcmp(text + n_digits + strspn(text + n_digits, " "), "%")) {
        ynode_fail(node, "\"%s\" is not a whole percentage, such as 80%%",
                   text);
    } else {
        ynode_check(node, integer_parse(digits, 1, 100, percent));
    }
    free(digits);
}

static void
read_routing(const struct ynode *map, struct config *config)
{
    config->forwarding = read_keyword(map, "forwarding", forwarding_names,
                                      FORWARDING_SOURCE_ROUTE);
    config->policy =
        read_keyword(map, "policy", policy_names, POLICY_LEAST_LOAD);
    config->load_source =
        read_keyword(map, "load-source", load_source_names, LOAD_ADVERTISED);
    config->weights =
        read_keyword(map, "weights", weights_names, WEIGHTS_INVERSE);
    if (config->policy == POLICY_MULTIPATH
        && config->forwarding == FORWARDING_HOP_BY_HOP) {
        ynode_fail(ynode_get(map, "policy"),
                   "multipath needs \"forwarding: source-route\"");
    }

    config->max_paths = 4;
    ynode_int(ynode_get(map, "max-paths"), 1, MAX_PATHS, &config->max_paths);
    config->congestion_percent = 80;
    read_percent(ynode_get(map, "congestion-threshold"),
                 &config->congestion_percent);
    config->load_window_ms =
        1000 * read_seconds(map, "load-window", 1, 600, 5);
}

static double
read_weight(const struct ynode *map, const char *key)
{
    const struct ynode *node = ynode_get(map, key);
    const char *text = ynode_string(node);
    double weight = 1;

    if (text) {
        ynode_check(node, decimal_parse(text, MAX_WEIGHT, &weight));
    }
    return weight;
}

static void
read_composite(const struct ynode *map, struct config *config)
{
    config->alpha = read_weight(map, "alpha");
    config->beta = read_weight(map, "beta");
    config->gamma = read_weight(map, "gamma");
    if (config->alpha + config->beta + config->gamma == 0) {
        ynode_fail(ynode_get(map, "gamma"),
                   "alpha, beta and gamma cannot all be 0");
    }
}

static void
read_handover(const struct ynode *map, struct config *config)
{
    static const char *const names[] = {
        "composite",   "shortest",     "least-load",
        "round-robin", "through-home", NULL,
    };
    static const struct {
        enum policy_kind policy;
        bool through_home;
    } meanings[] = {
        { POLICY_COMPOSITE, false },  { POLICY_SHORTEST, false },
        { POLICY_LEAST_LOAD, false }, { POLICY_ROUND_ROBIN, false },
        { POLICY_SHORTEST, true },
    };
    int i = read_keyword(map, "handover", names, 0);

    config->handover_policy = meanings[i].policy;
    config->through_home = meanings[i].through_home;
}

static void
read_roaming(const struct ynode *node, struct config *config)
{
    config->n_roaming = 0;
    if (!node || is_on(node)) {
        config->roaming[config->n_roaming++] = (struct prefix){ 0, 0 };
        return;
    }
    if (settings_is_off(node)) {
        return;
    }
    if (node->type == YNODE_EMPTY || node->type == YNODE_MAP
        || (node->text && !strpbrk(node->text, "./"))) {
        ynode_fail(node, "write on, off, a prefix or a list of prefixes");
    } else if (ynode_count(node) > MAX_ROAMING_PREFIXES) {
        ynode_fail(node, "list at most %d prefixes", MAX_ROAMING_PREFIXES);
    } else {
        YNODE_FOR_EACH_ITEM (item, node) {
            config->n_roaming +=
                ynode_prefix(item, &config->roaming[config->n_roaming]);
        }
    }
}

void
settings_read(const struct ynode *map, struct config *config)
{
    config->has_tls = wants_tls(ynode_get(map, "tls"));
    read_routing(map, config);
    read_composite(map, config);
    read_handover(map, config);
    read_roaming(ynode_get(map, "roaming"), config);
    config->binding_lifetime_s =
        read_seconds(map, "binding-lifetime", 3, 86400, 120);

    config->idle_timeout_s = read_seconds(map, "idle-timeout", 1, 65535, 60);
    config->hold_time_s = read_seconds(map, "hold-time", 3, 3600, 120);
    config->flap_half_life_s = read_seconds(map, "flap-half-life", 0, 600, 5);
    config->packet_in_rate = 1000;
    ynode_int(ynode_get(map, "packet-in-rate"), 10, 1000000,
              &config->packet_in_rate);
}

void
config_read_settings(const struct ynode *map, struct json *settings)
{
    static const char *const network_keys[] = { NETWORK_KEYS };

    for (size_t i = 0; i < ARRAY_SIZE(network_keys); i++) {
        ynode_fail(ynode_get(map, network_keys[i]),
                   "the lab sets this itself, from its domains and links");
    }
    ynode_check_keys(map, YKEYS(SETTING_KEYS));
    check_lab_tls(ynode_get(map, "tls"));

    struct config scratch;
    settings_read(map, &scratch);
    ynode_put_keys(map, YKEYS(SETTING_KEYS), settings);
}

char *
config_apply_settings(const struct json *settings, struct config *config)
{
    char *text = json_to_string(settings, 0);
    struct ydoc *doc = ydoc_parse("settings", text, strlen(text));

    settings_read(ydoc_root(doc), config);
    free(text);

    /* The made-up file's name and line would only confuse. */
    char *error = ydoc_close(doc);
    char *cause = error ? xstrdup(strchr(error, ' ') + 1) : NULL;
    free(error);
    return cause;
}
