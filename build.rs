//! Gives the build a digest of its source, so that work from different code is never mixed.
//! It also tells the code whether HDF5 is version 1.12 or newer, where some names changed.

use sha2::{Digest, Sha256};
use std::path::Path;
use std::{env, fs, io};

/// Adds a file, or all the files in a folder, to the digest.
fn add(path: &Path, digest: &mut Sha256) -> io::Result<()> {
    if path.is_dir() {
        let mut entries = fs::read_dir(path)?
            .map(|entry| Ok(entry?.path()))
            .collect::<io::Result<Vec<_>>>()?;
        entries.sort();
        entries.iter().try_for_each(|entry| add(entry, digest))?;
    } else if path.extension().is_some_and(|extension| extension == "rs") {
        digest.update(fs::read(path)?);
    }
    Ok(())
}

fn main() -> io::Result<()> {
    let mut digest = Sha256::new();
    add(Path::new("src"), &mut digest)?;
    println!("cargo::rerun-if-changed=src");
    println!(
        "cargo::rustc-env=STRIKELIMIT_BUILD={:.12x}",
        digest.finalize()
    );

    // hdf5-sys sets one such variable for each release up to the one that it found.
    println!("cargo::rustc-check-cfg=cfg(hdf5_since_1_12)");
    if env::var_os("DEP_HDF5_VERSION_1_12_0").is_some() {
        println!("cargo::rustc-cfg=hdf5_since_1_12");
    }
    Ok(())
}
