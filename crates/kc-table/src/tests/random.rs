//! Random and damaged input.

use super::*;

/// Each edit is a place, how many bytes to drop there, and what to put in.
fn damage(mut bytes: Vec<u8>, edits: Vec<(prop::sample::Index, usize, &[u8])>) -> Vec<u8> {
    for (place, dropped, inserted) in edits {
        let start = place.index(bytes.len() + 1);
        bytes.splice(start..bytes.len().min(start + dropped), inserted.iter().copied());
    }
    bytes
}

fn edits() -> impl Strategy<Value = Vec<(prop::sample::Index, usize, &'static [u8])>> {
    let pieces = ",~;~\t~  ~\n~\r~\"~(~[~]~-~.~:~/~e~9~99999999999~e308~NA~é~−~~q~Z~+~id~%~ p~W~M~ days~Nov~week~year~=~<~>~XFD1048577~A0";
    let pieces: Vec<&[u8]> =
        pieces.split('~').map(str::as_bytes).chain([&b"\xff"[..], b"\0"]).collect();
    prop::collection::vec(
        (any::<prop::sample::Index>(), 0..4usize, prop::sample::select(pieces)),
        1..5,
    )
}

const MORE: [&str; 7] = [
    r#"[{"id": "a", "t": 0, "x": 1.5, "more": [1, {}]}, {"id": "a", "t": 1, "x": null}]"#,
    "{\"id\": 1, \"0\": 1, \"1\": 2}\n{\"id\": 2, \"1\": 3, \"0\": 4}\n",
    "@problemName a\n@classLabel true x y\n@data\n1,2,?:3,4,5:x\n1,2,3:3,4:y\n",
    "id,age,week0,week1,2009/10,Nov-19\na,1,2%,3,4,5\nb,2,:,3 p,4,5\n",
    "who,year,month,day,time,kg\n,,,,,kg\na,2020,1,31,10:00,1\na,2020,Feb,1,1 days 00:00:00,2\n",
    "date,a,b\n2020-W53,1,2\n2021-W01,3,-9999\n",
    "(window: (0, 3), curves: [(id: \"a\", points: [(0, 1, 2), (1, None, 3), (2, 1, 1)])])",
];

/// An error or a valid instance; a panic fails the test.
fn assert_survives(bytes: Vec<u8>) {
    match read(bytes, "") {
        Ok(data) => {
            assert!(data.about.ids.is_none_or(|ids| ids.len() == data.lines.len()))
        }
        Err(error) => assert!(error.to_string().contains("sample"), "{error}"),
    }
}

proptest! {
    #![proptest_config(samples::config(6000))]

    #[test]
    fn damaged_text_never_panics(sample in 0..14usize, edits in edits()) {
        let dated = [timed(["1/13/20 1:00 pm", "2020-01-14T10:00", "Jan 15, 2020"]), timed(["2020-01-01T00:00:00.5+01:00"; 3])];
        let text = [&[LINES, LONG, WIDE, RON, "id   x0  v\na b  1   2\nc    3   4\n", &dated[0], &dated[1]][..], &MORE].concat()[sample];
        assert_survives(damage(text.into(), edits));
    }
}

proptest! {
    #![proptest_config(samples::config(500))]

    #[test]
    fn damaged_binary_tables_never_panic(name in prop::sample::select(&["long.parquet", "long.csv.gz"][..]), edits in edits()) {
        let path = xtask::workspace_path("crates/kc-cli/tests/tables").join(name);
        assert_survives(damage(std::fs::read(path).unwrap(), edits));
    }

    #[test]
    fn damaged_workbooks_never_panic(part in any::<prop::sample::Index>(), edits in edits()) {
        use std::io::{Cursor, Read, Write};
        let original = workbook(1);
        assert_survives(damage(original.clone(), edits.clone()));
        let mut archive = zip::ZipArchive::new(Cursor::new(original)).unwrap();
        let mut repacked = zip::ZipWriter::new(Cursor::new(Vec::new()));
        let damaged = *part.get(&["sheet2.xml", "sheet2.xml", "sharedStrings.xml", "workbook.xml", "styles.xml"]);
        for index in 0..archive.len() {
            let (mut file, mut bytes) = (archive.by_index(index).unwrap(), Vec::new());
            file.read_to_end(&mut bytes).unwrap();
            let name = String::from_utf8_lossy(file.name_raw()).into_owned();
            let bytes = if name.ends_with(damaged) { damage(bytes, edits.clone()) } else { bytes };
            repacked.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
            repacked.write_all(&bytes).unwrap();
        }
        assert_survives(repacked.finish().unwrap().into_inner());
    }
}
