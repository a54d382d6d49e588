package genotypes

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/fault"
)

func read(t *testing.T, name, text string, omit ...string) (*Set, Groups, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	data, err := dataset.Open(path, dataset.ReadOptions{})
	if err != nil {
		return nil, Groups{}, err
	}
	s, err := Read(data, omit)
	if err != nil {
		return nil, Groups{}, err
	}
	g, err := s.Populations("")
	return s, g, err
}

func spell(s *Set, g Groups) string {
	var words []string
	for fish := range s.Samples {
		words = append(words, g.Names[g.Of[fish]])
		for _, l := range s.Loci {
			a, b := l.Sizes(fish)
			words = append(words, fmt.Sprintf("%s=%d/%d", l.Name, a, b))
		}
	}
	return strings.Join(words, " ")
}

const (
	sizes = "up A1=98/102 B=120/120 up A1=102/102 B=0/0 down A1=98/98 B=120/124"
	codes = "up A1=1/2 B=3/3 up A1=2/2 B=0/0 down A1=1/1 B=3/4"
)

var layouts = []struct{ name, text, want string }{
	{"a.gen", "Title\nA1\nB\nPop\nx , 098102 120120\nup , 102102 000000\nPOP\ndown , 098098 124120\n", sizes},
	{"one line.txt", "Title, with a comma\r\nA1, B\r\npop\r\nup,\t098102\t120120\r\nup,\t102102\t0\r\n\r\npOp\t\t\r\ndown,098098\r\n 124120", sizes},
	{"a.GEN", "\ufeff\rA1,B,\rPop up\rup, 0102 0303\rup, 0202 0000\rPop\rdown, 0101 0403\r", codes},
	{"long.csv", "Sample,stream,locus,allele1,allele2\n1,up,A1,102,98\n1,up,B,120,120\n2,up,A1,102,102\n2,up,B,,\n3,down,B,120,124\n3,down,A1,98,98\n", sizes},
	{"r.csv", "ID,Population,Length,A1_1,A1_2,B_1,B_2\nf1,up,101,98,102,120,120\nf2,up,102,102,102,NA,NA\nf3,down,120,98,98,120,124\n", sizes},
	{"dots.csv", "id;pop;A1;A1.1;B.a;B.b;Weight (g)\nf1;up;98;102;120;120;1,5\nf2;up;102;102;-9;-9;2\nf3;down;98;98;120;124;3\n", sizes},
	{"twice.csv", "id,pop,A1,A1,B,B\nf1,up,98,102,120,120\nf2,up,102,102,0,0\nf3,down,98,98,120,124\n", sizes},
	{"genalex.csv", "2,3,2,2,1,\nTrout,,,up,down,\nSample,Pop,A1,,B,\n1,up,98,102,120,120\n2,up,102,102,0,0\n3,down,98,98,120,124\n", sizes},
	{"genalex.txt", "2\t3\t2\t2\t1\n\nInd\tPop\tA1\t\tB\n1\tup\t98\t102\t120\t120\n2\tup\t102\t102\t0\t0\n3\tdown\t98\t98\t120\t124\n", sizes},
	{"six.csv", "id,stream,size,A1,B\nf1,up,101,98102,120120\nf2,up,140,102102,0\nf3,down,150,098098,120124\n", sizes},
	{"slash.csv", "id,stream,A1,B\nf1,up,98/102,120/120\nf2,up,102/102,0/0\nf3,down,98/98,120 / 124\n", sizes},
	{"four.csv", "id,stream,A1,B\nf1,up,102,0303\nf2,up,202,\nf3,down,101,0304\n", codes},
	{"padded.csv", "id,stream,A1,B\nf1,up,1002,3003\nf2,up,2002,\nf3,down,1001,3004\n", codes},
	{"bases.csv", "id,stream,sex,A1,B\nf1,up,F,AC,GG\nf2,up,M,cc,--\nf3,down,F,AA,G/T\n", codes},
	{"base pairs.csv", "id,stream,A1_a,A1_b,B_a,B_b\nf1,up,A,C,G,G\nf2,up,C,C,N,N\nf3,down,A,A,G,T\n", codes},
	{"copies.csv", "stream,age,S1,S2,S3\nup,1,0,1,2\nup,2,2,NA,1\n", "up S1=1/1 S2=1/2 S3=2/2 up S1=2/2 S2=0/0 S3=1/2"},
	{"numbered.csv", "Loc1,Loc2\n120124,130130\n120120,130134\n", "all Loc1=120/124 Loc2=130/130 all Loc1=120/120 Loc2=130/134"},
}

func TestEveryLayoutGivesTheSameGenotypes(t *testing.T) {
	for _, c := range layouts {
		if s, g, err := read(t, c.name, c.text); err != nil {
			t.Errorf("%s: %v", c.name, err)
		} else if got := spell(s, g); got != c.want {
			t.Errorf("%s: got %s, want %s", c.name, got, c.want)
		}
	}
}

func TestAMalformedGenotypeIsRefusedByRowAndLocus(t *testing.T) {
	const genepop, pairs, whole = "T\nA\nB\nPop\nx, 120120 130130\n", "id,A_1,A_2,B_1,B_2\nx,120,120,130,130\nz,120,120,130,130\n", "id,A,B\nx,120120,130130\nz,120120,130130\n"
	for _, c := range [][3]string{
		{"a.gen", genepop + "y, 120120 13013\n", "row 6: locus B"},
		{"a.gen", genepop + "y, 120120 1313\n", "row 6: locus B"},
		{"a.gen", genepop + "y, 12o120 130130\n", "row 6: locus A"},
		{"a.gen", genepop + "y, 120000 130130\n", "row 6: locus A"},
		{"a.gen", genepop + "y, 120120\nz, 120120 130130\n", "row 6: fish \"y\" has 1 genotypes for 2 loci, and so none at locus B"},
		{"a.gen", genepop + "y, 120120 130130 140140\n", "row 6: there is a genotype after that of the last locus, B"},
		{"a.gen", genepop + "y 120120 130130\n", "row 6"},
		{"a.gen", genepop + "Pop\n", "has no fish"},
		{"a.gen", "T\nA\nA\nPop\nx, 0101 0101\n", "row 3: locus A is named twice"},
		{"a.gen", "T\nA\n", "no line that says Pop"},
		{"a.csv", pairs + "y,120,120,13x,130\n", "row 4: locus B"},
		{"a.csv", pairs + "y,120,120.5,130,130\n", "row 4: locus A"},
		{"a.csv", pairs + "y,120,,130,130\n", "row 4: locus A"},
		{"a.csv", pairs + "y,120,-120,130,130\n", "row 4: locus A"},
		{"a.csv", whole + "y,120120,13013\n", "row 4: locus B"},
		{"a.csv", whole + "y,120,130130\n", "row 4: locus A"},
		{"a.csv", whole + "y,120/124/128,130130\n", "row 4: locus A"},
		{"a.csv", "id,A_1,A_2,B_1,C_1,C_2\nx,120,120,130,130,130\n", "column B_1 is among the loci"},
		{"a.csv", "sample,locus,allele1,allele2\n1,A,1,2\n1,A,1,1\n", "row 3: locus A"},
		{"a.csv", "sample,stream,locus,allele1,allele2\n1,up,A,1,2\n1,down,B,1,1\n", "row 3: sample 1 has stream"},
		{"a.csv", "id,pop,A,B\nx,up,120120,130130\ny,,120120,130130\n", "row 3: column pop is empty"},
		{"a.csv", "id,Species,A,B\nx,brook,120120,130130\ny,brown,120120,130130\n", "--where Species=brook"},
		{"a.csv", "id,stream,A,B\nx,up,120120,130130\ny,UP,120120,130130\n", "differ only in their capitals"},
		{"a.csv", "tag,pass,crew\nx,1,1\ny,2,2\n", "no column holds genotypes"},
		{"a.csv", "site,pass1,pass2\nx,12,4\ny,20,7\n", "no column holds genotypes"},
		{"a.csv", "site,count\nA,many\n", "no column holds genotypes"},
	} {
		if _, _, err := read(t, c[0], c[1]); !fault.IsInput(err) || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%q gave %v, want an input error with %q", c[1], err, c[2])
		}
	}
}

func TestOmitLeavesOutALocusOrAColumn(t *testing.T) {
	s, g, err := read(t, "a.csv", "id,A_1,A_2,depth,B_1,B_2,C_1,C_2\nx,1,2,30,3,3,4,4\n", "depth", "C")
	if err != nil || spell(s, g) != "all A=1/2 B=3/3" {
		t.Errorf("got %v, %v", s, err)
	}
	if _, _, err := read(t, layouts[0].name, layouts[0].text, "A2"); err == nil || !strings.Contains(err.Error(), `the nearest is "A1"`) {
		t.Errorf("an unknown locus gave %v", err)
	}
}

func TestBlocksWithOneLabelStayApart(t *testing.T) {
	if _, g, err := read(t, "a.gen", "T\nA\nPop\nx, 0101\nPop\nx, 0102\n"); err != nil || !slices.Equal(g.Names, []string{"x", "x (Pop 2)"}) {
		t.Errorf("got %v, %v", g.Names, err)
	}
}

func TestRepeatLengths(t *testing.T) {
	even := [][]float64{{5, 9, 5, 4}, {5, 9, 5, 4}, {5, 9, 5, 4}}
	lengths, irregular := RepeatLengths([][]int{{100, 104, 108, 116}, {101, 103, 107, 109}, {207, 211, 216, 220}}, even)
	if !slices.Equal(lengths, []int{4, 2, 4}) || !slices.Equal(irregular, []int{2}) {
		t.Errorf("sizes gave %v, with %v irregular", lengths, irregular)
	}
	if lengths, _ = RepeatLengths([][]int{{10, 11, 12, 14}, {10, 12, 14, 16}, {7, 8, 9, 10}}, even); !slices.Equal(lengths, []int{1, 1, 1}) {
		t.Errorf("counts of repeats gave %v", lengths)
	}
}

func FuzzRead(f *testing.F) {
	for _, c := range layouts {
		f.Add(c.text, strings.EqualFold(filepath.Ext(c.name), ".gen"))
	}
	f.Fuzz(func(t *testing.T, text string, genepop bool) {
		s, g, err := read(t, map[bool]string{true: "a.gen", false: "a.csv"}[genepop], text)
		if err == nil {
			spell(s, g)
		} else if !fault.IsInput(err) {
			t.Errorf("%q gave %v, which is not an input error", text, err)
		}
	})
}
