#include "tools/csrs-lab/draw/scene.h"
#include "util.h"

void
scene_init(struct scene *scene, const struct lab *lab, const char *name)
{
    *scene = (struct scene){
        .lab = lab,
        .name = name,
        .links = xcalloc(lab->n_links, sizeof *scene->links),
        .n_stopped_controllers = xcalloc(lab->n_domains, sizeof(int)),
    };
    sset_init(&scene->borders);
    sset_init(&scene->stopped);
    smap_init(&scene->origins);
    smap_init(&scene->host_outages);
    simap_init(&scene->waypoints);

    for (size_t i = 0; i < lab->n_links; i++) {
        const struct lab_link *link = &lab->links[i];

        scene->links[i] = (struct scene_link){
            .has_load = true,
            .load_bits_per_s = link->load_bits_per_s,
            .bits_per_s = link->port.bits_per_s ? link->port.bits_per_s
                                                : LAB_UNSHAPED_BITS_PER_S,
        };
        if (link->ends[0]->domain != link->ends[1]->domain) {
            sset_add(&scene->borders, link->ends[0]->name);
            sset_add(&scene->borders, link->ends[1]->name);
        }
    }
}

void
scene_destroy(struct scene *scene)
{
    free(scene->links);
    free(scene->n_stopped_controllers);
    sset_destroy(&scene->borders);
    sset_destroy(&scene->stopped);
    smap_destroy(&scene->origins);
    smap_destroy(&scene->host_outages);
    free(scene->hops);
    simap_destroy(&scene->waypoints);
    svec_destroy(&scene->notes);
}

void
scene_add_hop(struct scene *scene, struct scene_hop hop)
{
    for (size_t i = 0; i < scene->n_hops; i++) {
        if (scene->hops[i].from == hop.from && scene->hops[i].to == hop.to) {
            scene->hops[i].share += hop.share;
            return;
        }
    }
    if (scene->n_hops == scene->allocated_hops) {
        scene->hops =
            x2nrealloc(scene->hops, &scene->allocated_hops, sizeof hop);
    }
    scene->hops[scene->n_hops++] = hop;
}
