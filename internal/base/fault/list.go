package fault

import (
	"fmt"
	"strings"
)

// List joins items for a message, and counts those past the first most.
func List(items []string, most int) string {
	if len(items) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(items[:most], ", "), len(items)-most)
	}
	return strings.Join(items, ", ")
}
