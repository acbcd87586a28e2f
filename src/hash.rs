//! The one place that names the hasher, so that it can be replaced in one line.

type Hasher = fxhash::FxBuildHasher;

pub(crate) type Map<K, V> = std::collections::HashMap<K, V, Hasher>;
pub(crate) type Set<K> = std::collections::HashSet<K, Hasher>;

/// For names from a file, with a new seed on each run. The other hasher takes its low bits from few of a string's
/// bytes, so generated names such as `p100000`, `p100001` collide in it.
type NameHasher = foldhash::fast::RandomState;

pub(crate) type NameMap<K, V> = std::collections::HashMap<K, V, NameHasher>;
pub(crate) type NameSet<K> = std::collections::HashSet<K, NameHasher>;
