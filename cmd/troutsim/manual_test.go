package main

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/troutsim/troutsim/experiments"
	"github.com/troutsim/troutsim/internal/language/config"
	"github.com/troutsim/troutsim/internal/present/catalog"
)

//go:generate go test -count=1 -run ^TestManual$ . -write-manual
var writeManual = flag.Bool("write-manual", false, "rewrite the pages of docs/reference")

// TestManual fails when docs/reference is not what the code says.
func TestManual(t *testing.T) {
	for name, write := range map[string]func(*testing.T, *page){"commands": commandsPage, "keys": keysPage, "columns": columnsPage} {
		t.Run(name, func(t *testing.T) {
			var p page
			p.WriteString("<!-- Made from the code by `go generate ./cmd/troutsim`. Do not edit. -->\n")
			write(t, &p)
			path := filepath.Join("..", "..", "docs", "reference", name+".md")
			if *writeManual {
				succeed(t, os.WriteFile(path, []byte(p.String()), 0o666))
			}
			if stored, _ := os.ReadFile(path); string(stored) != p.String() {
				t.Errorf("docs/reference/%s.md is out of date; run go generate ./cmd/troutsim", name)
			}
		})
	}
}

func succeed(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// page is Markdown.
type page struct{ strings.Builder }

func (p *page) para(format string, args ...any) { fmt.Fprintf(p, "\n"+format+"\n", args...) }

// table leaves out the columns that are empty.
func (p *page) table(header string, rows [][]string) {
	if len(rows) == 0 {
		return
	}
	names := strings.Split(header, ", ")
	p.WriteString("\n")
	for _, row := range slices.Concat([][]string{names, slices.Repeat([]string{"---"}, len(names))}, rows) {
		for i, cell := range row {
			if slices.ContainsFunc(rows, func(r []string) bool { return r[i] != "" }) {
				p.WriteString("| " + strings.ReplaceAll(cell, "|", `\|`) + " ")
			}
		}
		p.WriteString("|\n")
	}
}

// prose keeps help text from being read as Markdown.
var prose = strings.NewReplacer("*", `\*`, "~", `\~`, "<", "&lt;", `\`, `\\`).Replace

func code(words ...string) string {
	if len(words) == 0 {
		return ""
	}
	return "`" + strings.Join(words, "`, `") + "`"
}

// sharedRows returns the rows that stand, word for word, in four tables or
// more, and so are given once. Of those with one name, it takes the first.
func sharedRows(tables [][][]string) (shared [][]string) {
	seen := map[string]int{}
	for _, row := range slices.Concat(tables...) {
		text := strings.Join(row, "\n")
		if seen[text]++; seen[text] == 4 && !slices.ContainsFunc(shared, func(r []string) bool { return r[0] == row[0] }) {
			shared = append(shared, row)
		}
	}
	return shared
}

// ownTable writes a table, and only names those of its rows that are shared.
func (p *page) ownTable(header string, rows, shared [][]string, link string) {
	var own [][]string
	var names []string
	for _, row := range rows {
		if slices.ContainsFunc(shared, func(r []string) bool { return slices.Equal(r, row) }) {
			names = append(names, row[0])
		} else {
			own = append(own, row)
		}
	}
	p.table(header, own)
	if len(names) > 0 {
		p.para("%s: %s.", link, strings.Join(names, ", "))
	}
}

func commandsPage(_ *testing.T, p *page) {
	const header = "flag, default, meaning"
	root := newRoot()
	all := commandsUnder(root)
	var index [][]string
	var tables [][][]string
	for _, cmd := range all {
		name := strings.TrimPrefix(cmd.CommandPath(), "troutsim ")
		index = append(index, []string{fmt.Sprintf("[`%s`](#%s)", name, strings.ReplaceAll(name, " ", "-")), prose(cmd.Short)})
		tables = append(tables, flagRows(cmd))
	}
	p.para("# Commands and flags")
	p.para("%s", root.Long)
	p.para("Every command takes `--help`. See [installing](../guides/install.md) for `--version`, `completion` and quoting, and [keys](keys.md#the-models-keys) for the ranges of a model's flags.")
	p.table("command, does", index)
	shared := sharedRows(tables)
	for i, cmd := range all {
		p.para("## %s", strings.TrimPrefix(cmd.CommandPath(), "troutsim "))
		p.para("`%s %s`", cmd.Parent().CommandPath(), cmd.Use)
		p.para("%s", prose(cmd.Long))
		if cmd.Example != "" {
			p.para("```sh%s\n```", strings.ReplaceAll("\n"+cmd.Example, "\n  ", "\n"))
		}
		p.ownTable(header, tables[i], shared, "[Shared flags](#shared-flags)")
	}
	p.para("## Shared flags")
	p.table(header, shared)
}

func commandsUnder(parent *cobra.Command) (all []*cobra.Command) {
	for _, cmd := range parent.Commands() {
		if !cmd.Hidden {
			all = append(append(all, cmd), commandsUnder(cmd)...)
		}
	}
	return all
}

func flagRows(cmd *cobra.Command) (rows [][]string) {
	cmd.Flags().VisitAll(func(f *pflag.Flag) {
		takes, help := pflag.UnquoteUsage(f)
		value := code(f.DefValue)
		if slices.Contains([]string{"", "0", "false", "[]"}, f.DefValue) {
			value = ""
		}
		if !f.Hidden {
			rows = append(rows, []string{code(strings.TrimSpace("--" + f.Name + " " + takes)), value, prose(help)})
		}
	})
	return rows
}

const keysHeader = "key, type, default, allowed, meaning"

func keysPage(t *testing.T, p *page) {
	p.para("# Scenario keys")
	p.para("Every key of a [scenario](../guides/scenarios.md), with the value that it has unless a file or a preset gives another. " +
		"`extends` names the preset or file to start from. A range applies to each number of a list or a table. " +
		"In an `[[array]]` of tables, a number that is left out is 0, unless its meaning says otherwise; a factor that is left out changes nothing.")
	all, _ := experiments.Keys()
	writeSection(t, p, all, "", false)
	p.para("## The models' keys")
	p.para("A `[[fit]]` takes the keys of its model, which are the flags of `troutsim fit MODEL`. A formula that is not given is `~ 1`, unless its meaning names another default.")
	var tables [][][]string
	for _, m := range catalog.Models() {
		tables = append(tables, keyRows(t, config.Keys(m.New()), false))
	}
	shared := sharedRows(tables)
	for i, m := range catalog.Models() {
		p.para("### `model = %q`", m.Name)
		p.ownTable(keysHeader, tables[i], shared, "[Shared keys](#shared-keys)")
	}
	p.para("### Shared keys")
	p.table(keysHeader, shared)
}

// writeSection writes the plain keys under a path, and then each section there.
func writeSection(t *testing.T, p *page, all []config.Key, path string, isArray bool) {
	var plain, sections []config.Key
	for _, k := range all {
		if name, ok := strings.CutPrefix(k.Name, path); !ok || strings.Contains(name, ".") {
			continue
		} else if k.Type == config.SectionType || k.Type == config.TablesType {
			sections = append(sections, k)
		} else {
			k.Name = name
			plain = append(plain, k)
		}
	}
	if path == "fit." {
		_, plain = experiments.Keys()
	}
	p.table(keysHeader, keyRows(t, plain, !isArray))
	for _, k := range sections {
		header := "[" + k.Name + "]"
		if k.Type == config.TablesType {
			header = "[" + header + "]"
		}
		p.para("##%s `%s`", strings.Repeat("#", strings.Count(k.Name, ".")), header)
		if k.Help != "" {
			p.para("%s.", prose(strings.ToUpper(k.Help[:1])+k.Help[1:]))
		}
		if len(k.Value) > 0 {
			p.para("By default:\n\n```toml\n%s = [\n  %s,\n]\n```", k.Name, strings.Join(k.Value, ",\n  "))
		}
		writeSection(t, p, all, k.Name+".", k.Type == config.TablesType)
	}
}

// keyRows can leave zeros out: in an estimator they stand for the default that the help gives.
func keyRows(t *testing.T, all []config.Key, showZeros bool) (rows [][]string) {
	for _, k := range all {
		if k.Help == "" {
			t.Errorf("the key %s has no help tag", k.Name)
		}
		if !showZeros && slices.Equal(k.Value, []string{"0"}) {
			k.Value = nil
		}
		rows = append(rows, []string{code(k.Name), k.Type, code(k.Value...), k.Range + code(k.Choices...), prose(k.Help)})
	}
	return rows
}
