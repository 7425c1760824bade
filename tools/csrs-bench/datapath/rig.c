#include "tools/csrs-bench/datapath/rig.h"
#include "util.h"

const struct rig_class *const rigs[] = { &alone_rig, &memif_rig, &vhost_rig };
const size_t n_rigs = ARRAY_SIZE(rigs);
