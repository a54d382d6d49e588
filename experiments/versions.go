package experiments

import (
	"encoding/json"
	"fmt"

	"github.com/troutsim/troutsim/experiments/internal/store"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/base/version"
	"github.com/troutsim/troutsim/internal/language/config"
	"github.com/troutsim/troutsim/internal/present/catalog"
	"github.com/troutsim/troutsim/sim"
)

// formatVersion is that of study.json and of the stored replicates.
const formatVersion = 1

// upgrade rewrites another version's study.json as [plan.identity] would now
// give it. A key added since takes its default, which leaves a world as it was.
// A migration from an older format belongs here.
func upgrade(stored map[string]any) error {
	number, _ := stored["format_version"].(json.Number)
	if format, _ := number.Float64(); format > formatVersion {
		return fault.Inputf("its study.json has format_version %v, and this troutsim reads up to %d; install a newer troutsim", number, formatVersion)
	}
	for _, design := range objects(stored["design"]) {
		config.AddMissingKeys(design["scenario"], sim.Default())
		for _, keys := range objects(design["fit"]) {
			config.AddMissingKeys(keys, fit{})
			name, _ := keys["model"].(string)
			if model, err := catalog.Lookup(name); err == nil {
				config.AddMissingKeys(keys, model.New())
			}
		}
	}
	return nil
}

// open opens the study's folder. A preset may have gained designs since an earlier version
// filled the folder, and the plan is then cut back to those that the folder holds.
func (p *plan) open(dir string) (*store.Folder, error) {
	held := 0
	folder, refusal := store.Open(dir, p.identity(), func(stored map[string]any) error {
		held = len(objects(stored["design"]))
		return upgrade(stored)
	})
	if refusal == nil || held == 0 || held >= len(p.designs) {
		return folder, refusal
	}
	earlier := *p
	earlier.designs = p.designs[:held]
	if folder, err := store.Open(dir, earlier.identity(), upgrade); err == nil && folder.MadeBy() != "" {
		earlier.warn(fmt.Sprintf("the folder holds only the first %d of the %d designs; choose a new folder to run them all", held, len(p.designs)))
		*p = earlier
		return folder, nil
	}
	return nil, refusal
}

// objects returns the objects of a JSON array.
func objects(array any) (found []map[string]any) {
	items, _ := array.([]any)
	for _, item := range items {
		if object, ok := item.(map[string]any); ok {
			found = append(found, object)
		}
	}
	return found
}

// versionWarnings says whose replicates are being summarised, if not this version's.
func (r *run) versionWarnings() []string {
	if r.folder.MadeBy() == "" {
		return nil
	}
	return []string{fmt.Sprintf("the replicates were made by troutsim %s; this version, %s, only summarises them", r.folder.MadeBy(), version.String())}
}

// refuseToAdd is the error for a replicate that another version's folder lacks.
func (r *run) refuseToAdd() error {
	held := 0
	for r.folder.Has(held + 1) {
		held++
	}
	mend := "choose a new folder"
	if held > 0 {
		mend = fmt.Sprintf("give --replicates %d to summarise those that it holds, or choose a new folder", held)
	}
	return fault.Inputf("the folder was made by troutsim %s, and this version, %s, cannot add replicates to it; %s", r.folder.MadeBy(), version.String(), mend)
}
