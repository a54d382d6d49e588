package dataset

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/troutsim/troutsim/internal/base/fault"
)

// genotypesTable names the table that a GENEPOP file gives.
const genotypesTable = "genotypes"

func textLines(text string) []string {
	return strings.Split(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(text), "\n")
}

// isPopLine recognises the line that opens a block. A name may follow the word, and so may a spreadsheet's empty cells.
func isPopLine(line string) bool {
	words := strings.Fields(strings.TrimRight(line, ", \t"))
	return len(words) > 0 && strings.EqualFold(words[0], "pop") && len(words) <= 2 && !strings.Contains(strings.Join(words, ""), ",")
}

// isGenepop reports whether a file is meant as GENEPOP's: by its name, or by a line that says only Pop above a fish.
func isGenepop(path, text string) bool {
	if slices.Contains([]string{".gen", ".genepop"}, strings.ToLower(filepath.Ext(path))) {
		return true
	}
	const headBytes = 1 << 18
	lines := textLines(text[:min(len(text), headBytes)])
	at := slices.IndexFunc(lines, func(line string) bool { return strings.EqualFold(trim(line), "pop") })
	if at < 2 || at+1 == len(lines) {
		return false
	}
	_, calls, _ := strings.Cut(lines[at+1], ",")
	words := strings.Fields(calls)
	return len(words) > 0 && len(words[0]) >= 4 && isDigits(words[0])
}

// genepopFile gathers a file's fish.
type genepopFile struct {
	path   string
	loci   []string
	widths []int // of each locus's genotypes, once one has been seen

	labels    []string // by fish
	fishLines []int
	blocks    []int // the first fish of each

	lines   []int32 // by genotype
	alleles [2][]float64
}

func (f *genepopFile) errorf(line int, format string, args ...any) error {
	return fault.Inputf("%s, row %d: %w", f.path, line, fmt.Errorf(format, args...))
}

// readGenepop reads diploid genotypes (Rousset 2008) as a genotypes table: sample, stream, locus, allele1 and allele2.
func readGenepop(path, text string, options ReadOptions) (*Table, error) {
	f, lines := &genepopFile{path: path}, textLines(text)
	first := 1 + slices.IndexFunc(lines[1:], isPopLine)
	if first == 0 {
		return nil, fault.Inputf("%s has no line that says Pop; a GENEPOP file has a title, the names of its loci, and then Pop above each population's fish", path)
	}
	if err := f.nameLoci(lines[:first]); err != nil {
		return nil, err
	}
	for i := first; i < len(lines); i++ {
		if err := f.addLine(i+1, trim(lines[i])); err != nil {
			return nil, err
		}
	}
	if err := f.endBlock(len(lines)); err != nil {
		return nil, err
	}
	return f.table(options), nil
}

// nameLoci reads the lines above the first Pop, of which the first is a title.
func (f *genepopFile) nameLoci(lines []string) error {
	seen := map[string]bool{}
	for i, line := range lines[1:] {
		for name := range strings.FieldsFuncSeq(line, func(r rune) bool { return r == ',' || r == '\t' }) {
			if name = trim(name); seen[name] {
				return f.errorf(i+2, "locus %s is named twice; give each its own name", name)
			} else if name != "" {
				f.loci, seen[name] = append(f.loci, name), true
			}
		}
	}
	if f.widths = make([]int, len(f.loci)); len(f.loci) == 0 {
		return f.errorf(len(lines)+1, "no locus is named above the first Pop; the first line is a title, and the names follow it")
	}
	return nil
}

func (f *genepopFile) addLine(number int, line string) error {
	line = strings.TrimRight(line, " \t")
	comma := strings.LastIndexByte(line, ',')
	switch {
	case isPopLine(line) && (comma < 0 || !strings.ContainsAny(line, "0123456789")):
		if err := f.endBlock(number); err != nil {
			return err
		}
		f.blocks = append(f.blocks, len(f.labels))
		return nil
	case strings.Trim(line, ",") == "":
		return nil
	case comma >= 0:
		if err := f.endFish(); err != nil {
			return err
		}
		f.labels, f.fishLines = append(f.labels, trim(line[:comma])), append(f.fishLines, number)
	case f.typed() == len(f.loci):
		return f.errorf(number, "%.30q is neither Pop nor a fish; put a comma after each fish's label", line)
	}
	for call := range strings.FieldsSeq(line[comma+1:]) { // a fish may run over several lines
		if err := f.addCall(number, call); err != nil {
			return err
		}
	}
	return nil
}

// typed is the number of loci that the last fish has so far.
func (f *genepopFile) typed() int { return len(f.lines) - (len(f.labels)-1)*len(f.loci) }

func (f *genepopFile) endFish() error {
	if n := f.typed(); n < len(f.loci) {
		last := len(f.labels) - 1
		return f.errorf(f.fishLines[last], "fish %q has %d genotypes for %d loci, and so none at locus %s; write a missing one as zeros",
			f.labels[last], n, len(f.loci), f.loci[n])
	}
	return nil
}

func (f *genepopFile) endBlock(line int) error {
	if n := len(f.blocks); n > 0 && f.blocks[n-1] == len(f.labels) {
		return f.errorf(line, "the Pop before this has no fish; remove it")
	}
	return f.endFish()
}

func (f *genepopFile) addCall(line int, call string) error {
	locus := f.typed()
	if locus == len(f.loci) {
		return f.errorf(line, "there is a genotype after that of the last locus, %s; name every locus below the title, one to a line or with commas between", f.loci[locus-1])
	}
	a, b := math.NaN(), math.NaN()
	if strings.Trim(call, "0") != "" {
		width := &f.widths[locus]
		if !isDigits(call) || len(call) != 4 && len(call) != 6 {
			return f.errorf(line, "locus %s: %.30q is not a genotype, which is two alleles of two digits or of three, such as 0103 or 120124", f.loci[locus], call)
		} else if *width != 0 && *width != len(call) {
			return f.errorf(line, "locus %s: %s has %d digits, but the genotypes above it have %d; write them all alike", f.loci[locus], call, len(call), *width)
		}
		*width = len(call)
		a, _ = strconv.ParseFloat(call[:*width/2], 64) // they are digits
		b, _ = strconv.ParseFloat(call[*width/2:], 64)
		if a == 0 || b == 0 {
			return f.errorf(line, "locus %s: %s has one allele of two; give both, or write it all as zeros", f.loci[locus], call)
		}
	}
	if len(f.lines) >= maxCells/5 {
		return f.errorf(line, "%w", errTooManyCells)
	}
	f.lines, f.alleles[0], f.alleles[1] = append(f.lines, int32(line)), append(f.alleles[0], a), append(f.alleles[1], b)
	return nil
}

// table names each block by its last fish, as GENEPOP does. Labels that several fish share are numbered.
func (f *genepopFile) table(options ReadOptions) *Table {
	t := &Table{name: genotypesTable, source: f.path, lines: f.lines}
	var streams []string
	var sample, stream, locus []int32
	for block, first := range f.blocks {
		end := append(f.blocks, len(f.labels))[block+1]
		name := f.labels[end-1]
		if name == "" || slices.Contains(streams, name) {
			name = trim(fmt.Sprintf("%s (Pop %d)", name, block+1))
			t.notef(options.Warn, end*len(f.loci)-1, "a population takes its last fish's label, and this one's is empty or taken, so it is called %q", name)
		}
		streams = append(streams, name)
		for i := first * len(f.loci); i < end*len(f.loci); i++ {
			sample, stream, locus = append(sample, int32(i/len(f.loci))), append(stream, int32(block)), append(locus, int32(i%len(f.loci)))
		}
	}
	uses, samples := map[string]int{}, slices.Clone(f.labels)
	for _, label := range f.labels {
		uses[label]++
	}
	for i, label := range f.labels {
		if uses[label] > 1 || label == "" {
			samples[i] = trim(fmt.Sprintf("%s (fish %d)", label, i+1))
		}
	}
	t.columns = []Column{
		LabelColumn("sample", sample, samples), LabelColumn("stream", stream, streams), LabelColumn("locus", locus, f.loci),
		IntegerColumn("allele1", f.alleles[0]), IntegerColumn("allele2", f.alleles[1]),
	}
	return t
}
