/* The readers of a controller's file and of a lab's, each on the same text.
 * A refusal must be one line that starts with the file's name.  A controller's
 * file that is accepted must be accepted as a reload of itself. */

#include <ctype.h>
#include <sys/mman.h>
#include <unistd.h>
#include "openvswitch/json.h"
#include "tests/fuzz/fuzz.h"
#include "tools/labfile/lab.h"
#include "util.h"

/* Frees 'error'. */
static void
check_refusal(char *error, const char *file_name)
{
    ovs_assert(!strncmp(error, file_name, strlen(file_name)));
    for (const char *c = error; *c; c++) {
        ovs_assert(!iscntrl((unsigned char) *c));
    }
    free(error);
}

static void
try_controller(const uint8_t *data, size_t size)
{
    static char *name;
    static int fd;

    if (!name) {
        fd = memfd_create("config", 0);
        name = xasprintf("/proc/self/fd/%d", fd);
    }
    ovs_assert(pwrite(fd, data, size, 0) == (ssize_t) size);
    ovs_assert(!ftruncate(fd, size));

    struct config *config, *again;
    char *error = config_load(name, &config);
    if (error) {
        ovs_assert(!config);
        check_refusal(error, name);
        return;
    }

    for (size_t i = 0; i < config->n_subnets; i++) {
        const struct subnet *subnet = &config->subnets[i];

        ovs_assert(config_find_subnet(config, subnet->gateway) == subnet);
        ovs_assert(!prefix_overlaps(subnet->prefix, config->locators));
    }
    ovs_assert(!config_reload(name, config, &again));
    config_destroy(again);
    config_destroy(config);
}

static void
try_lab(const uint8_t *data, size_t size)
{
    struct lab *lab;
    char *error = lab_parse("lab", data, size, &lab);

    if (error) {
        ovs_assert(!lab);
        check_refusal(error, "lab");
        return;
    }
    for (size_t i = 0; i < lab->n_domains; i++) {
        struct config config;

        ovs_assert(!config_apply_settings(lab->domains[i].settings, &config));
    }
    lab_destroy(lab);
}

int
LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    try_controller(data, size);
    try_lab(data, size);
    return 0;
}
