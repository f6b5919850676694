package models

import (
	"cmp"
	"fmt"
	"strings"

	"gorm.io/gorm"

	"github.com/spree-auth-go/spree-auth/internal/ids"
	"github.com/spree-auth-go/spree-auth/internal/listing"
)

// attributes adds those that every resource has.
func attributes(kind ids.Kind, own listing.Attributes) listing.Attributes {
	own["id"] = listing.Attribute{Column: "id", IDs: kind}
	own["created_at"] = listing.Attribute{Column: "created_at", Time: true}
	own["updated_at"] = listing.Attribute{Column: "updated_at", Time: true}
	return own
}

// list runs a query on a store's records, in two statements. Column names come from the attributes, never the request.
func list[T any](tx *Tx, records *gorm.DB, storeID int64, query listing.Query) (page listing.Page[T], err error) {
	writer := conditionWriter{postgres: tx.postgres, storeID: storeID}
	if len(query.Filter.Parts) > 0 {
		records = records.Where(writer.write(query.Filter), writer.args...)
	}
	records = records.Session(&gorm.Session{})
	var count int64
	if err := records.Select("count(*)").Scan(&count).Error; err != nil {
		return page, err
	}
	for _, order := range query.Order {
		direction := " ASC NULLS LAST"
		if order.Descending {
			direction = " DESC NULLS FIRST"
		}
		if order.Column == "id" {
			direction, _, _ = strings.Cut(direction, " NULLS") // so that an index can give the order
		}
		records = records.Order(writer.ordered(order.Attribute) + direction)
	}
	page.Position = listing.Position{Page: query.Page, Limit: query.Limit, Count: int(count)}
	page.Records, err = all[T](records.Order("id").Offset((query.Page - 1) * query.Limit).Limit(query.Limit))
	return page, err
}

type conditionWriter struct {
	postgres bool
	storeID  int64
	args     []any
}

// ordered compares texts by their bytes in lower case, which is the one order that both databases have.
func (w *conditionWriter) ordered(attribute listing.Attribute) string {
	if attribute.Folded != "" && w.postgres {
		return attribute.Folded + ` COLLATE "C"`
	}
	return cmp.Or(attribute.Folded, attribute.Column)
}

func (w *conditionWriter) write(c listing.Condition) string {
	if c.Column == "" {
		parts, joiner := make([]string, len(c.Parts)), " AND "
		for i, part := range c.Parts {
			parts[i] = w.write(part)
		}
		if c.Any {
			joiner = " OR "
		}
		return "(" + strings.Join(parts, joiner) + ")"
	}
	if c.OfRoles {
		w.args = append(w.args, w.storeID)
		c.OfRoles = false
		return "EXISTS (" + heldRoles + " AND " + w.write(c) + ")"
	}
	if c.Negated {
		return "NOT (" + w.compare(c) + ")"
	}
	return w.compare(c)
}

var (
	operators = map[listing.Comparison]string{listing.Less: "<", listing.AtMost: "<=", listing.Greater: ">", listing.AtLeast: ">="}
	patterns  = map[listing.Comparison]string{listing.Contains: "%%%s%%", listing.Starts: "%s%%", listing.Ends: "%%%s", listing.Matches: "%s"}
	plainText = strings.NewReplacer("!", "!!", "%", "!%", "_", "!_")
)

func (w *conditionWriter) compare(c listing.Condition) string {
	if c.Comparison == listing.IsNull {
		return c.Column + " IS NULL"
	}
	if pattern, isPattern := patterns[c.Comparison]; isPattern {
		w.args = append(w.args, fmt.Sprintf(pattern, plainText.Replace(fmt.Sprint(c.Value))))
		return c.Folded + " LIKE ? ESCAPE '!'"
	}
	w.args = append(w.args, c.Value)
	if c.Comparison == listing.Equals {
		return c.Column + " = ?"
	}
	return w.ordered(c.Attribute) + " " + operators[c.Comparison] + " ?"
}
