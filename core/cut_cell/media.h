/* From the problem's materials and contacts to the model's. */
#ifndef BAE_CUT_CELL_MEDIA_H
#define BAE_CUT_CELL_MEDIA_H

#include "closure/closure.h"
#include "cut_cell/model.h"

bae_status media_list(const closure_setting *setting, cell_model *model);
/* Sets the volumes, once there are cells. Refuses a material that has none, and a contact that has no area. */
bae_status media_measure(const bae_problem *problem, cell_model *model, bae_error *error);

#endif
