package experiments

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/troutsim/troutsim/experiments/internal/external"
	"github.com/troutsim/troutsim/internal/base/caller"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/language/config"
)

// decodeCommand reads a [[fit]] that names a command in place of a model.
func decodeCommand(decoder *config.Decoder, table *config.Node, key string) (fit, error) {
	command := &external.Command{}
	f := fit{key: key, Fit: Fit{Estimator: command}}
	if model := table.Get("model"); model != nil {
		return f, model.Errorf(key+".model", "a fit has a model or a command, not both; remove one")
	}
	var inPlace struct {
		Words []string `toml:"command" path:"true"`
	}
	paths := table
	for _, other := range []string{"name", "where", "report", "format", "timeout_s"} {
		paths = paths.Without(other)
	}
	if err := cmp.Or(decoder.Decode(table, key, &f.Fit, command), new(config.Decoder).Decode(paths, key, &inPlace)); err != nil {
		return f, err
	}
	f.Name = cmp.Or(f.Name, "command")
	if err := cmp.Or(config.Check(command), command.Resolve(inPlace.Words)); err != nil {
		return f, decoder.Locate(key, fmt.Errorf("fit %s: %w", f.Name, err))
	}
	return f, nil
}

// decodeCaller reads a [[fit]] that names a function of the program that started this one.
func decodeCaller(decoder *config.Decoder, table *config.Node, key string) (fit, error) {
	function := &external.Caller{}
	f := fit{key: key, Fit: Fit{Estimator: function}}
	if !caller.IsListening() {
		return f, table.Get("caller").Errorf(key+".caller", "only a program that starts troutsim, such as its R package, can answer this; give a model or a command")
	}
	err := decoder.Decode(table, key, &f.Fit, function)
	f.Name = cmp.Or(f.Name, "function")
	return f, err
}

// refuseCommands is the guard of a run that does not allow them. It shows
// every one, since the user is about to decide whether to trust them.
func (p *plan) refuseCommands() error {
	var commands []string
	for _, d := range p.designs {
		for _, f := range d.fits {
			if c, ok := f.Estimator.(*external.Command); ok {
				commands = addNew(commands, fmt.Sprintf("\n  %q", c.Words))
			}
		}
	}
	if len(commands) == 0 {
		return nil
	}
	return fault.Inputf("this scenario runs commands, which can do whatever you can; if you trust these, add --allow-commands:%s", strings.Join(commands, ""))
}
