"""The tabs under the map. The one in front decides which results the map shows."""
