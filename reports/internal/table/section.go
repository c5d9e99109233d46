package table

// Section is a title over a list of sentences and a table, either of which may be absent.
type Section struct {
	Title     string
	Sentences []string
	Table     *Table
}
