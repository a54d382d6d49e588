package dataset

// A program that writes a workbook seldom works out its formulas. The library
// gives such a cell as empty, or as 0, so they are looked for in the sheet's XML.

import (
	"archive/zip"
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"io/fs"
	"path"
	"regexp"
	"strings"

	"github.com/xuri/excelize/v2"
)

type relationships struct {
	List []struct {
		ID     string `xml:"Id,attr"`
		Type   string `xml:"Type,attr"`
		Target string `xml:"Target,attr"`
	} `xml:"Relationship"`
}

// readPart reads a file of a workbook, whose name may be in any letter case.
func readPart(archive *zip.Reader, name string) ([]byte, error) {
	for _, file := range archive.File {
		if strings.EqualFold(strings.ReplaceAll(file.Name, `\`, "/"), name) {
			r, err := file.Open()
			if err != nil {
				return nil, err
			}
			defer r.Close()
			return io.ReadAll(io.LimitReader(r, maxFileBytes))
		}
	}
	return nil, &fs.PathError{Op: "find", Path: name, Err: fs.ErrNotExist}
}

func decodePart(archive *zip.Reader, name string, into any) error {
	data, err := readPart(archive, name)
	if err != nil {
		return err
	}
	return newPartDecoder(data).Decode(into)
}

// newPartDecoder takes any declared encoding, since only references and numbers are wanted.
func newPartDecoder(data []byte) *xml.Decoder {
	d := xml.NewDecoder(bytes.NewReader(data))
	d.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	return d
}

// linkedPart returns the name of the part that another links to, by the link's id or the end of its type.
func linkedPart(archive *zip.Reader, from, link string) (string, error) {
	dir, file := path.Split(from)
	var links relationships
	if err := decodePart(archive, dir+"_rels/"+file+".rels", &links); err != nil {
		return "", err
	}
	for _, l := range links.List {
		if l.ID == link || path.Base(l.Type) == link {
			target := strings.ReplaceAll(l.Target, `\`, "/")
			if !strings.HasPrefix(target, "/") {
				target = dir + target
			}
			return strings.TrimPrefix(path.Clean(target), "/"), nil
		}
	}
	return "", errors.New("a part of it is missing")
}

// unsavedFormulas returns, by row, the columns of a worksheet's formulas that have no value. Both count from 1.
func unsavedFormulas(data []byte, sheet string) (map[int][]int, error) {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, err
	}
	var book struct {
		Sheets []struct {
			Name string `xml:"name,attr"`
			ID   string `xml:"id,attr"`
		} `xml:"sheets>sheet"`
		Calculation struct {
			OnLoad bool `xml:"fullCalcOnLoad,attr"`
		} `xml:"calcPr"`
	}
	name, err := linkedPart(archive, "", "officeDocument")
	if err == nil {
		err = decodePart(archive, name, &book)
	}
	if err != nil {
		return nil, err
	}
	for _, s := range book.Sheets {
		if s.Name != sheet {
			continue
		}
		if name, err = linkedPart(archive, name, s.ID); err != nil {
			return nil, err
		}
		if data, err = readPart(archive, name); err != nil || !formulaTag.Match(data) {
			return nil, err
		}
		return scanFormulas(newPartDecoder(data), book.Calculation.OnLoad)
	}
	return nil, nil
}

var formulaTag = regexp.MustCompile(`<(\w+:)?f[\s/>]`)

// sheetCell is a cell of a worksheet's XML.
type sheetCell struct {
	Place   string    `xml:"r,attr"`
	Type    string    `xml:"t,attr"`
	Formula *struct{} `xml:"f"`
	Value   *string   `xml:"v"`
	Inline  *struct{} `xml:"is"`
}

// unsaved is false for a formula whose saved value is an empty text. XlsxWriter
// saves 0 for every formula, and asks for them to be worked out on loading.
func (c sheetCell) unsaved(onLoad bool) bool {
	return c.Formula != nil && c.Inline == nil && (c.Value == nil || *c.Value == "" && c.Type != "str" || *c.Value == "0" && onLoad)
}

func scanFormulas(d *xml.Decoder, onLoad bool) (map[int][]int, error) {
	found := map[int][]int{}
	for line := 0; ; {
		token, err := d.Token()
		if errors.Is(err, io.EOF) {
			return found, nil
		} else if err != nil {
			return nil, err
		}
		start, ok := token.(xml.StartElement)
		if !ok || start.Name.Local != "row" {
			continue
		}
		var r struct {
			Line  int         `xml:"r,attr"`
			Cells []sheetCell `xml:"c"`
		}
		if err := d.DecodeElement(&r, &start); err != nil {
			return nil, err
		}
		line = max(line+1, r.Line)
		column := 0
		for _, c := range r.Cells {
			column++
			if x, _, err := excelize.CellNameToCoordinates(c.Place); err == nil {
				column = x
			}
			if c.unsaved(onLoad) && column <= maxColumns {
				found[line] = append(found[line], column)
			}
		}
	}
}
