/* The run files and sweep files that come with rblo. */
#ifndef CLI_SHIPPED_H
#define CLI_SHIPPED_H

#include <rblo/host.h>
#include <rblo/kit/text.h>

/* The folder that "run", "runs", "sweep" or "sweeps" stands for; 0 for any other word. */
rblo_folder shipped_folder_named(const char *word);

/* Prints a line for each file in the folder, with its name and the first sentence of its opening comment. */
void shipped_list(const char *folder);

/* Whether the folder has NAME.yaml. If not, `hint` receives the nearest name, as rblo_speller_hint words it.
 */
bool shipped_find(const char *folder, const char *name, rblo_phrase *hint);

/* Prints NAME.yaml with its comments. A data file beside it gets its absolute path, so that a copy works
 * anywhere. */
rblo_status shipped_print(const char *folder, const char *name, rblo_error *error);

#endif
