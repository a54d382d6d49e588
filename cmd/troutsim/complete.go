package main

import (
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/troutsim/troutsim/experiments"
	"github.com/troutsim/troutsim/internal/language/config"
	"github.com/troutsim/troutsim/internal/present/catalog"
)

// addCompletions tells the shells what each argument and flag takes. It works
// from their usage, so that a new command needs nothing of its own.
func addCompletions(cmd *cobra.Command) {
	for _, sub := range cmd.Commands() {
		addCompletions(sub)
	}
	if files := strings.Contains(cmd.Use, "SCENARIO"); files || strings.Contains(cmd.Use, "PRESET") {
		cmd.ValidArgsFunction = completePresets(files)
	}
	cmd.Flags().VisitAll(func(f *pflag.Flag) {
		if complete := flagCompletion(f); complete != nil {
			_ = cmd.RegisterFlagCompletionFunc(f.Name, complete) // it fails if the command has its own
		}
	})
}

// listedChoices matches help that lists a flag's values after a colon: "arrow or csv".
var listedChoices = regexp.MustCompile(`: ((?:[\w-]+, )*[\w-]+ or [\w-]+)(?:$| \()`)

// flagCompletion returns nil for a flag that takes a file, which shells complete unasked.
func flagCompletion(f *pflag.Flag) cobra.CompletionFunc {
	choices := func(words []string) cobra.CompletionFunc {
		return cobra.FixedCompletions(words, cobra.ShellCompDirectiveNoFileComp)
	}
	takes, _ := pflag.UnquoteUsage(f)
	option, isOption := f.Value.(*optionFlag)
	switch listed := listedChoices.FindStringSubmatch(f.Usage); {
	case f.Name == "set":
		return completeSetting
	case slices.Contains([]string{"", "FILE", "DATA", "PATH"}, takes):
		return nil
	case takes == "DIR":
		return cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs)
	case isOption:
		return choices(option.option.Choices)
	case listed != nil:
		return choices(strings.Split(strings.Replace(listed[1], " or ", ", ", 1), ", "))
	}
	return cobra.NoFileCompletions
}

// completePresets offers presets and, if none fits and files will do, TOML files.
func completePresets(files bool) cobra.CompletionFunc {
	return func(_ *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
		if len(args) > 0 {
			return nil, cobra.ShellCompDirectiveNoFileComp
		}
		presets, _ := experiments.Presets() // with none, files are still offered
		var offers []string
		for _, p := range presets {
			offers = append(offers, cobra.CompletionWithDesc(p.Name, p.Title))
		}
		if offers = startingWith(typed, offers); len(offers) == 0 && files {
			return []string{"toml"}, cobra.ShellCompDirectiveFilterFileExt
		}
		return offers, cobra.ShellCompDirectiveNoFileComp
	}
}

// completeSetting completes the KEY=VALUE of --set, a name at a time.
func completeSetting(_ *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
	key, _, hasValue := strings.Cut(typed, "=")
	under := key[:strings.LastIndex(key, ".")+1]
	var offers []string
	all, _ := experiments.Keys()
	for _, k := range keysUnder(all, under) {
		switch name := under + k.Name; {
		case hasValue && name == key:
			if k.Type == config.BoolType {
				k.Choices = []string{"true", "false"}
			}
			for _, choice := range k.Choices {
				offers = append(offers, key+"="+choice)
			}
			return startingWith(typed, offers), cobra.ShellCompDirectiveNoFileComp
		case k.Type == config.SectionType || strings.Contains(k.Type, "table"):
			offers = append(offers, cobra.CompletionWithDesc(name+".", k.Help))
		default:
			offers = append(offers, cobra.CompletionWithDesc(name+"=", k.Help))
		}
	}
	return startingWith(typed, offers), cobra.ShellCompDirectiveNoFileComp | cobra.ShellCompDirectiveNoSpace
}

// keysUnder returns, by their last names, the keys that may follow a path such as "stage.2.".
func keysUnder(all []config.Key, path string) []config.Key {
	name, rest, deeper := strings.Cut(path, ".")
	if !deeper {
		return slices.DeleteFunc(slices.Clone(all), func(k config.Key) bool { return strings.Contains(k.Name, ".") })
	}
	var inner []config.Key
	isArray := false
	for _, k := range all {
		isArray = isArray || k.Name == name && k.Type == config.TablesType
		if last, ok := strings.CutPrefix(k.Name, name+"."); ok {
			k.Name = last
			inner = append(inner, k)
		}
	}
	if isArray {
		element, after, chosen := strings.Cut(rest, ".")
		if !chosen {
			return elementsOf(name)
		}
		if rest = after; name == "fit" {
			_, inner = experiments.Keys()
			if model, err := catalog.Lookup(element); err == nil {
				inner = append(inner, config.Keys(model.New())...)
			}
		}
	} else if name == "cross" || name == "draw" { // these hold any other key
		inner, _ = experiments.Keys()
	}
	return keysUnder(inner, rest)
}

// elementsOf offers an array's first element, or a fit by its model's name.
func elementsOf(array string) []config.Key {
	if array != "fit" {
		return []config.Key{{Name: "1", Type: config.SectionType, Help: "an element, by its number or name"}}
	}
	var fits []config.Key
	for _, m := range catalog.Models() {
		fits = append(fits, config.Key{Name: m.Name, Type: config.SectionType, Help: m.Short})
	}
	return fits
}

func startingWith(typed string, offers []string) []string {
	return slices.DeleteFunc(offers, func(offer string) bool { return !strings.HasPrefix(offer, typed) })
}
