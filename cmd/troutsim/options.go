package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/present/catalog"
)

// addOptionFlags adds a flag for each option of the struct that target points to.
func addOptionFlags(cmd *cobra.Command, target any) {
	for _, o := range catalog.Options(target) {
		help := o.Help
		if slices.ContainsFunc(o.Choices, func(choice string) bool { return !strings.Contains(help, choice) }) {
			help += " (" + listWords(o.Choices) + ")"
		}
		flag := cmd.Flags().VarPF(&optionFlag{option: o}, o.Flag(), "", help)
		if o.Type() == "bool" {
			flag.NoOptDefVal = "true"
		}
	}
}

// optionFlag sets one field of an options struct.
type optionFlag struct {
	option catalog.Option
	given  string
}

func (f *optionFlag) Set(text string) error {
	// A list may be given in one flag or several.
	if kind := f.option.Type(); f.given != "" && (kind == "list" || kind == "pairs") {
		text = f.given + "," + text
	}
	f.given = text
	return errors.Unwrap(f.option.Set(text)) // without the key, as the flag is named
}

func (f *optionFlag) String() string {
	if v := f.option.Value(); v != nil {
		return fmt.Sprint(v)
	}
	return ""
}

// Type is what the help shows after the flag.
func (f *optionFlag) Type() string {
	switch kind := f.option.Type(); {
	case kind == "bool":
		return kind
	case f.option.IsPath:
		return "FILE"
	case kind == "integer":
		return "N"
	case kind == "pairs":
		return "NAME=VALUE"
	default:
		return strings.ToUpper(kind)
	}
}

// blameFlag makes an error about an option's key name the option's flag.
func blameFlag(cmd *cobra.Command, err error) error {
	if e, ok := errors.AsType[*fault.Error](err); ok && err.Error() == e.Error() {
		if flag := strings.NewReplacer("_", "-", ".", "-").Replace(e.Key); cmd.Flags().Lookup(flag) != nil {
			return &fault.Error{Key: "--" + flag, Err: e.Err}
		}
	}
	return err
}
