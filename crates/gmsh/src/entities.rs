//! The geometric entities of format 4, through which elements belong to groups and partitions.

use rustc_hash::FxHashMap;

use crate::cursor::Cursor;
use crate::error::Result;

/// A point, curve, surface or volume.
#[derive(Default, Clone)]
pub(crate) struct Entity {
    pub groups: Vec<u64>,
    pub partitions: Vec<u64>,
}

/// Entities by dimension and tag.
pub(crate) type Entities = FxHashMap<(i64, i64), Entity>;

/// Reads the rest of `$Entities`.
pub(crate) fn plain(cursor: &mut Cursor<'_>) -> Result<Entities> {
    cursor.start_data()?;
    let entities = list(cursor, false)?;
    cursor.expect("$EndEntities").map(|()| entities)
}

/// Reads the rest of `$PartitionedEntities`.
pub(crate) fn partitioned(cursor: &mut Cursor<'_>) -> Result<Entities> {
    cursor.start_data()?;
    cursor.size("the number of partitions")?;
    for _ in 0..cursor.size("the number of ghost entities")? {
        cursor.integer("a ghost entity")?;
        cursor.integer("its partition")?;
    }
    let entities = list(cursor, true)?;
    cursor.expect("$EndPartitionedEntities").map(|()| entities)
}

fn list(cursor: &mut Cursor<'_>, is_partitioned: bool) -> Result<Entities> {
    let mut entities = Entities::default();
    for (dimension, count) in (0..).zip(cursor.counts()?) {
        for _ in 0..count {
            let tag = cursor.integer("an entity's tag")?;
            let mut entity = Entity::default();
            let mut parent_dimension = dimension;
            if is_partitioned {
                parent_dimension = cursor.integer("its parent's dimension")?;
                cursor.integer("its parent's tag")?;
                entity.partitions = tags(cursor)?;
            }
            let coordinates = if dimension == 0 { 3 } else { 6 };
            (0..coordinates).try_for_each(|_| cursor.real("a coordinate").map(drop))?;
            let groups = tags(cursor)?;
            // A cut between partitions lists the groups of the entity that it cuts.
            if parent_dimension == dimension {
                entity.groups = groups;
            }
            if dimension > 0 {
                tags(cursor)?;
            }
            entities.insert((dimension, tag), entity);
        }
    }
    Ok(entities)
}

/// A count, and as many tags. Their signs tell only of orientation.
fn tags(cursor: &mut Cursor<'_>) -> Result<Vec<u64>> {
    (0..cursor.size("a number of tags")?).map(|_| cursor.integer("a tag").map(i64::unsigned_abs)).collect()
}
