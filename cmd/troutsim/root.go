package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/troutsim/troutsim/internal/base/fault"
)

// commands makes each of the root's commands afresh, so that runs share no flags.
var commands []func() *cobra.Command

// register adds a command. Each calls it from the init function of its own file.
func register(newCommand func() *cobra.Command) { commands = append(commands, newCommand) }

func newRoot() *cobra.Command {
	root := &cobra.Command{
		Use:   "troutsim",
		Short: "Simulate tagged trout, survey them, and recover the truth",
		Long: `Troutsim builds a world of trout whose truth is known, surveys it as a field crew
would, fits the field's models to that survey or to your own, and reports how far
each estimate lies from the truth.

Results go to standard output; progress and warnings go to standard error.
The exit status is 0 if done, 1 if failed, and 2 for bad usage or input.`,
		Example:       "  troutsim study west-brook --out out",
		Version:       versionLine(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetFlagErrorFunc(explainFlagError)
	for _, newCommand := range commands {
		root.AddCommand(newCommand())
	}
	requireSubcommands(root)
	addCompletions(root)
	return root
}

// requireSubcommands makes a group such as `fit` fail on a missing or unknown
// subcommand, where cobra would print its help and succeed.
func requireSubcommands(parent *cobra.Command) {
	for _, group := range parent.Commands() {
		requireSubcommands(group)
		if group.Runnable() {
			continue
		}
		// The flags are those of the subcommand that was meant.
		group.FParseErrWhitelist.UnknownFlags = true
		group.Args = func(cmd *cobra.Command, args []string) error {
			var names []string
			for _, sub := range cmd.Commands() {
				names = append(names, sub.Name())
			}
			if len(args) == 0 {
				return fmt.Errorf("%s needs one of %s", cmd.Name(), listWords(names))
			}
			return fmt.Errorf("%s takes one of %s, not %q; the nearest is %s",
				cmd.Name(), listWords(names), args[0], fault.Nearest(args[0], names))
		}
		group.RunE = func(cmd *cobra.Command, _ []string) error { return cmd.Help() }
	}
}

// noteStart returns a flag that is set when a command's own work begins. Any
// error before that is one of usage.
func noteStart(root *cobra.Command) *bool {
	started := new(bool)
	var wrap func(*cobra.Command)
	wrap = func(cmd *cobra.Command) {
		if work := cmd.RunE; work != nil {
			cmd.RunE = func(cmd *cobra.Command, args []string) error {
				*started = true
				return work(cmd, args)
			}
		}
		for _, sub := range cmd.Commands() {
			wrap(sub)
		}
	}
	wrap(root)
	return started
}

// arguments requires exactly the named arguments, such as "SCENARIO".
func arguments(names ...string) cobra.PositionalArgs {
	return func(_ *cobra.Command, args []string) error {
		switch {
		case len(args) < len(names):
			return fmt.Errorf("%s is missing", names[len(args)])
		case len(args) > len(names):
			return fmt.Errorf("%q is one argument too many; put quotes around a formula or a path that has spaces", args[len(names)])
		}
		return nil
	}
}
